// Every option and limit of the verifier, through every entry point that takes it.

import { symlinkSync } from 'node:fs';
import { relative } from 'node:path';
import { describe, expect, vi } from 'vitest';
import { openRepository, verifyPack as verifyFile, verifyRepository } from '../src/node/index.js';
import { indexPack, storePack, verifyPack } from '../src/pack/index.js';
import { replyWith } from './isomorphic-git/fixture.js';
import { listOfLines, receiverWith } from './isomorphic-git/scripted.js';
import { concat } from './support/bytes.js';
import { jsonLines, sha1dc } from './support/cli.js';
import { LONG, test } from './support/fixture.js';
import { commitBy, commitOf, entry, ID, looseFile, PERSON, problemsIn, treeOf } from './support/objects.js';
import { appending, copy, delta, makePack, storageOf, storeOf, whole } from './support/packs.js';
import { hello, loose, packed, repositoryWith } from './support/repositories.js';

const grown = { ...whole('blob', 'hello\nabcd'), asDelta: { base: 0, data: appending(6, 'abcd') } };
// The limit on an object applies to a delta too, so this object is longer than its delta.
const hundred = [
  whole('blob', 'b'.repeat(96)),
  { ...whole('blob', `${'b'.repeat(96)}abcd`), asDelta: { base: 1, data: appending(96, 'abcd') } },
];
const dotGit = whole('tree', treeOf('.git'));
const padded = whole('tree', entry('a', '0100644'));
const plainTree = whole('tree', treeOf('a'));
const oddZone = whole(
  'commit',
  Buffer.from(commitBy(PERSON.replace('+0100', '+51800')))
    .toString()
    .replace(ID, plainTree.id),
);

/** Each case has objects besides `hello`, options, and the findings that they earn. Each comes with its opposite. */
const CASES = [
  ['no option', [dotGit], {}, ['error hasDotgit']],
  ['ignore', [dotGit], { ignore: ['hasDotgit'] }, []],
  ['severities', [dotGit], { severities: { hasDotgit: 'warn' } }, ['warning hasDotgit']],
  ['skipList', [dotGit], { skipList: [dotGit.id] }, []],
  ['rules: git', [whole('tree', treeOf('.g\u200cit'))], { rules: 'git' }, ['error hasDotgit']],
  ['rules: jgit', [whole('tree', treeOf('.g\u200cit'))], { rules: 'jgit' }, []],
  ['not strict', [padded], {}, ['warning zeroPaddedFilemode']],
  ['strict', [padded], { strict: true }, ['error zeroPaddedFilemode']],
  ['allowLeadingZeroFileMode', [padded], { strict: true, allowLeadingZeroFileMode: true }, []],
  ['an odd identity', [plainTree, oddZone], { strict: true }, ['error badTimezone']],
  ['allowInvalidPersonIdent', [plainTree, oddZone], { allowInvalidPersonIdent: true }, []],
  ['no platform', [whole('tree', treeOf('A', 'a', 'aux'))], {}, []],
  ['safeForWindows', [whole('tree', treeOf('aux'))], { safeForWindows: true }, ['error win32BadName']],
  ['safeForMacOS', [whole('tree', treeOf('A', 'a'))], { safeForMacOS: true }, ['error duplicateEntries']],
  ['maxObjectSize, met', hundred, { maxObjectSize: 100 }, []],
  ['maxObjectSize, passed by what a delta makes', hundred, { maxObjectSize: 99 }, ['error tooLarge']],
  [
    'maxObjectSize, passed by a blob that streams',
    [whole('blob', new Uint8Array(5 << 20))],
    { maxObjectSize: (5 << 20) - 1 },
    ['error tooLarge'],
  ],
  ['maxTotalSize, met', [grown], { maxTotalSize: 16 }, []],
  ['maxTotalSize, passed', [grown], { maxTotalSize: 15 }, ['error tooLarge']],
  ['maxFindings', [padded, whole('tree', entry('b', '0100644'))], { maxFindings: 1 }, ['warning zeroPaddedFilemode']],
  ['maxCacheSize', [grown, dotGit], { maxCacheSize: 0 }, ['error hasDotgit']],
];

const entriesOf = (objects) =>
  objects.map(({ asDelta, ...object }) => (asDelta ? { ...asDelta, id: object.id } : object));
const packOf = (objects) => makePack(entriesOf(objects));
const orRefusal = (call) => call.catch((error) => (error.code === 'ERR_PACK_REFUSED' ? error : Promise.reject(error)));

/** Makes a repository that has these objects, in a pack with its index or loose. */
const repositoryOf = (sandbox, objects, isLoose) =>
  repositoryWith(sandbox, isLoose ? loose(...objects) : packed(entriesOf(objects)));

async function protectedFetch(sandbox, objects, options) {
  const findings = [];
  const onWarning = (finding) => void findings.push(finding);
  const [list, reply] = [listOfLines(`${ID} refs/tags/a\0side-band-64k`), replyWith(...entriesOf(objects))];
  const fetching = receiverWith(sandbox).fetch(list, reply, { remoteRef: 'a' }, { ...options, onWarning });
  // The server has no HEAD, which isomorphic-git minds only after the pack is stored.
  return orRefusal(fetching.catch((error) => (error.code === 'NotFoundError' ? { findings } : Promise.reject(error))));
}

async function addPack(sandbox, objects, held, options) {
  const repository = await openRepository(repositoryOf(sandbox, held));
  return orRefusal(repository.addPack(packOf(objects).pack, { strict: false, ...options })).finally(repository.close);
}

const FLAGS = {
  ignore: ([id]) => ['--ignore', id],
  severities: (levels) => ['--warn', Object.keys(levels)[0]],
  skipList: (ids, sandbox) => ['--skip-list', sandbox.tempFile(ids.join('\n'))],
  rules: (name) => ['--rules', name],
  strict: () => ['--strict'],
  safeForWindows: () => ['--windows'],
  safeForMacOS: () => ['--macos'],
  maxObjectSize: (size) => ['--max-object-size', `${size}`],
  maxTotalSize: (size) => ['--max-total-size', `${size}`],
  maxFindings: (count) => ['--max-findings', `${count}`],
};

const ENTRY_POINTS = {
  'verifyPack of bytes': (_, objects, options) => verifyPack(packOf(objects).pack, options),
  'verifyPack of a Blob': (_, objects, options) => verifyPack(new Blob([packOf(objects).pack]), options),
  'verifyPack of a stream': (_, objects, options) => verifyPack([packOf(objects).pack], options),
  'indexPack of bytes': (_, objects, options) => orRefusal(indexPack(packOf(objects).pack, options)),
  'indexPack of a stream': (_, objects, options) => orRefusal(indexPack([packOf(objects).pack], options)),
  storePack: (_, objects, options) => orRefusal(storePack([packOf(objects).pack], storageOf(), options)),
  'a pack file': (sandbox, objects, options) => verifyFile(sandbox.tempFile(packOf(objects).pack), options),
  'a pack file with an index': (sandbox, objects, options) =>
    verifyFile(`${repositoryOf(sandbox, objects)}/objects/pack/a.pack`, options),
  'a packed repository': (sandbox, objects, options) => verifyRepository(repositoryOf(sandbox, objects), options),
  'a loose repository': (sandbox, objects, options) => verifyRepository(repositoryOf(sandbox, objects, true), options),
  'an object directory': (sandbox, objects, options) =>
    verifyRepository(`${repositoryOf(sandbox, objects)}/objects`, { ...options, objectDirectory: true }),
  protect: protectedFetch,
  addPack: (sandbox, objects, options) => addPack(sandbox, objects, [], options),
};

describe.for(Object.entries(ENTRY_POINTS))('%s', ([name, run]) => {
  test.for(CASES)('%s', async ([, objects, options, expected], { sandbox }) => {
    expect(problemsIn(await run(sandbox, [hello, ...objects], options))).toEqual(expected);
  });

  test('a value of the wrong kind is refused, by its name', async ({ sandbox }) => {
    for (const option of new Set([...CASES.flatMap(([, , options]) => Object.keys(options)), 'signal']))
      await expect(run(sandbox, [hello], { [option]: -1 }), option).rejects.toThrow(`${option} must be`);
  });

  test('signal', async ({ sandbox }) => {
    await expect(run(sandbox, [hello], { signal: AbortSignal.abort('enough') })).rejects.toBe('enough');
  });

  if (name !== 'protect')
    test('onProgress ends at the bytes that are stored', async ({ sandbox }) => {
      const [objects, onProgress] = [[hello, grown, plainTree], vi.fn()];
      await run(sandbox, objects, { onProgress });
      const stored = name.includes('loose')
        ? concat(...objects.map(({ type, data }) => looseFile(type, data)))
        : packOf(objects).pack;
      expect(onProgress.mock.lastCall).toEqual(
        /file|repository|directory/.test(name) ? [stored.length, stored.length] : [stored.length],
      );
    });
});

test.for(CASES.filter(([, , options]) => Object.keys(options).every((name) => name in FLAGS)))(
  'the command: %s',
  LONG,
  ([, objects, options, expected], { sandbox }) => {
    const flags = Object.entries(options).flatMap(([name, value]) => FLAGS[name](value, sandbox));
    const { stdout } = sha1dc(sandbox, ['verify', '--json', ...flags, repositoryOf(sandbox, [hello, ...objects])]);
    expect(problemsIn({ findings: jsonLines(stdout).slice(0, -1) })).toEqual(expected);
  },
);

const thin = { id: grown.id, base: hello.id, data: grown.asDelta.data };
const large = whole('blob', 'a'.repeat(100));
const onLarge = { base: large.id, data: concat([100, 1, 0x90, 1]) };
const child = whole('commit', commitOf(plainTree.id, '1'.repeat(40)));

/** These cases also have the objects that the receiver holds already. */
const CASES_WITH_A_STORE = [
  ['a link into the store', [plainTree], [hello], {}, []],
  ['a broken link', [plainTree], [], {}, ['error brokenLink']],
  ['links: false', [plainTree], [], { links: false }, []],
  ['a base in the store', [thin], [hello], { maxTotalSize: 16 }, []],
  ["maxTotalSize, passed by the store's base", [thin], [hello], { maxTotalSize: 15 }, ['error tooLarge']],
  ["maxObjectSize, passed by the store's base", [onLarge], [large], { maxObjectSize: 99 }, ['error tooLarge']],
  ['an object that the store has too', [dotGit], [dotGit, hello], {}, ['error hasDotgit']],
  ['a missing parent', [child], [plainTree, hello], {}, ['error brokenLink']],
  ['shallow', [child], [plainTree, hello], { shallow: [child.id] }, []],
];

const ENTRY_POINTS_WITH_A_STORE = {
  ...Object.fromEntries(
    Object.entries(ENTRY_POINTS)
      .filter(([name]) => name.includes('Pack'))
      .map(([name, run]) => [
        name,
        (sandbox, objects, held, options) => run(sandbox, objects, { ...options, store: storeOf(...held) }),
      ]),
  ),
  addPack,
  'a pack file'(sandbox, objects, held, { shallow, ...options }) {
    const repository = repositoryOf(sandbox, held);
    if (shallow) sandbox.write(`${repository}/shallow`, `${shallow}\n`);
    return verifyFile(sandbox.tempFile(packOf(objects).pack), { ...options, repository });
  },
};

describe.for(Object.entries(ENTRY_POINTS_WITH_A_STORE))('%s, with a store', ([name, run]) => {
  test.for(CASES_WITH_A_STORE)('%s', async ([, objects, held, options, expected], { sandbox }) => {
    expect(problemsIn(await run(sandbox, objects, held, options))).toEqual(expected);
  });

  if (name !== 'a pack file')
    test('wants and onObject', async ({ sandbox }) => {
      const onObject = vi.fn();
      const result = await run(sandbox, [thin], [hello], { wants: [hello.id, grown.id, large.id], onObject });
      expect(result.findings.map(({ problem, id }) => `${problem} ${id}`)).toEqual([`brokenLink ${large.id}`]);
      expect(onObject.mock.calls.map(([{ id, type, content }]) => [`${id}`, type, content])).toEqual([
        [grown.id, 'blob', grown.data],
      ]);
    });
});

describe('with a repository, a pack that has an index', () => {
  const verifyIndexed = (sandbox, objects, held) =>
    verifyFile(`${repositoryOf(sandbox, objects)}/objects/pack/a.pack`, { repository: repositoryOf(sandbox, held) });

  test('takes no base from there, since git could not read it', async ({ sandbox }) => {
    expect(problemsIn(await verifyIndexed(sandbox, [{ ...grown, asDelta: thin }], [hello]))).toEqual([
      'error missingBase',
    ]);
  });

  test('is spared the check of objects that are there already only in a quarantine', async ({ sandbox }) => {
    expect(problemsIn(await verifyIndexed(sandbox, [dotGit], [dotGit, hello]))).toEqual(['error hasDotgit']);
    const repository = repositoryOf(sandbox, [dotGit, hello]);
    const other = whole('tree', treeOf('..'));
    for (const isLoose of [true, false]) {
      const quarantine = `${repositoryOf(sandbox, [dotGit, other], isLoose)}/objects`;
      expect(problemsIn(await verifyRepository(quarantine, { objectDirectory: true, repository }))).toEqual([
        'error hasDotdot',
      ]);
    }
  });
});

test('a quarantine does not vouch for its own objects, however its path is spelled', async ({ sandbox }) => {
  const repository = repositoryOf(sandbox, [hello]);
  const quarantine = `${repositoryOf(sandbox, [dotGit])}/objects`;
  sandbox.write(`${repository}/objects/info/alternates`, `${quarantine}\n`);
  symlinkSync(quarantine, sandbox.resolve('link'));
  for (const path of [quarantine, relative('.', quarantine), `${quarantine}/pack/..`, sandbox.resolve('link')])
    expect(problemsIn(await verifyRepository(path, { objectDirectory: true, repository }))).toEqual([
      'error hasDotgit',
    ]);
});

test.for(['verifyPack of bytes', 'verifyPack of a stream', 'storePack'])(
  "in %s, a thin pack's bases count toward the default maxTotalSize",
  async (name, { sandbox }) => {
    // One delta declares nearly all that the limit allows, so that the other's base is what passes it.
    const base = whole('blob', new Uint8Array(1 << 20));
    const declaring = (size) => ({ base: '1'.repeat(40), data: delta(1, size, copy(0, 1)) });
    for (const [size, isTooLarge] of [
      [2 ** 30, true],
      [2 ** 30 - 2 ** 20, false],
    ]) {
      const objects = [declaring(size), { base: base.id, data: delta(1 << 20, 1, copy(0, 1)) }];
      const result = await ENTRY_POINTS[name](sandbox, objects, { store: storeOf(base) });
      expect(problemsIn(result).includes('error tooLarge')).toBe(isTooLarge);
    }
  },
);
