import { deflateSync, inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { encodeTree, inflateLooseObject, ObjectChecker, parseTree } from '../../src/git/index.js';
import { concat, nodeSha1, toHex } from '../support/bytes.js';
import { mutations, unlessRefused } from '../support/fuzz.js';
import { looseFile, VALID } from '../support/objects.js';

test.each(Object.keys(VALID))('check throws exactly the first problem of a mutated %s', async (type) => {
  const checkers = [
    new ObjectChecker({ rules: 'jgit' }),
    new ObjectChecker({ rules: 'jgit', safeForWindows: true, safeForMacOS: true }),
    new ObjectChecker({ rules: 'git', strict: true, safeForWindows: true }),
  ];
  for (const content of mutations(VALID[type], 3000)) {
    for (const checker of checkers) {
      const problems = checker.reset().findProblems(type, content);
      expect(problems.every(({ offset }) => offset >= 0 && offset <= content.length)).toBe(true);
      expect(await unlessRefused(() => checker.check(type, content) ?? true)).toBe(
        problems.every(({ severity }) => severity === 'warning') || undefined,
      );
    }
  }
});

test('a mutated tree parses unless it is unreadable, and a clean one encodes back', async () => {
  for (const content of mutations(VALID.tree, 3000)) {
    const problems = new ObjectChecker({ rules: 'jgit' }).findProblems('tree', content).map(({ problem }) => problem);
    const entries = await unlessRefused(() => parseTree(content));
    expect(!entries).toBe(problems.includes('badTree') || problems.includes('badFilemode'));
    if (problems.length === 0 && entries.every(({ mode }) => mode === 0o100644 || mode === 0o40000)) {
      expect(toHex(encodeTree(entries))).toBe(toHex(content));
    }
  }
});

test('a mutated loose object is refused, or has the id of its bytes', async () => {
  const check = async (file) => {
    const object = await unlessRefused(() => inflateLooseObject(file));
    if (object) expect(`${object.id}`).toBe(nodeSha1(inflateSync(file)));
  };
  for (const file of mutations(looseFile('commit', VALID.commit), 400)) await check(file);
  for (const inflated of mutations(concat('blob 6\0hello\n'), 400)) await check(deflateSync(inflated));
});
