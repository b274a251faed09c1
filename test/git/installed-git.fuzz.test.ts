// Compares the rules with the git that is installed, on seeded mutations of sound objects. It needs no reference data.

import { expect } from 'vitest';
import { ObjectChecker } from '../../src/git/index.js';
import { concat, nodeObjectId } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { mutations } from '../support/fuzz.js';
import { entry, looseFile, treeOf, VALID } from '../support/objects.js';

/** The rules follow git 2.55. Some older gits let these pass, so they are compared only where git reports them. */
const NEWER_RULES = ['badDate', 'badGpgsig', 'badHeaderContinuation', 'largePathname'];

/** These are about the objects that a mutated id names, which are absent here. */
const ABOUT_LINKS = /^git(modules|attributes)(Missing|Blob)$/;

/**
 * Git remembers the type that each link gives an id. If a later link gives that id another type, git refuses the object
 * with that link before it applies any rule. The checker does not check links, so such an object cannot be compared.
 * This pattern captures its id.
 */
const LINK_OF_WRONG_TYPE = /^error: object \w{40} is a \w+, not a \w+\nerror: bad .* in (?:commit )?(\w{40})$/gm;

const SOUND = [
  ['commit', VALID.commit],
  ['tag', VALID.tag],
  ['tree', concat(treeOf('.a', '.gi', '.gitx', 'a', 'b.c', 'b/', 'b0'), entry('git~', '100755'))],
];

test.for(SOUND)('git fsck --strict refuses a mutated %s exactly if we do', ([type, valid], { sandbox }) => {
  const repo = sandbox.bareRepository();
  const checker = new ObjectChecker({ rules: 'git', strict: true });
  const objects = new Map(Array.from(mutations(valid, 400), (content) => [nodeObjectId(type, content), content]));
  for (const [id, content] of objects) repo.write(repo.loosePath(id), looseFile(type, content));
  const { stderr } = repo.tryGit(['fsck', '--strict', '--no-dangling']);
  const refusedByGit = new Set();
  for (const [, id, problem] of stderr.matchAll(/^error in \w+ (\w{40}): (\w+)/gm))
    if (!ABOUT_LINKS.test(problem) && problem !== 'broken') refusedByGit.add(id);
  for (const [, id] of stderr.matchAll(/^error: (\w{40}): object (could not be parsed|corrupt or missing)/gm))
    refusedByGit.add(id);
  const refusedForLinkType = new Set(Array.from(stderr.matchAll(LINK_OF_WRONG_TYPE), ([, id]) => id));
  expect(refusedForLinkType.size).toBeLessThan(objects.size / 100);

  const disagreements = [];
  for (const [id, content] of objects) {
    if (refusedForLinkType.has(id)) continue;
    const errors = checker.findProblems(type, content).filter(({ severity }) => severity === 'error');
    const isNewer = errors.length > 0 && errors.every(({ problem }) => NEWER_RULES.includes(problem));
    if (refusedByGit.has(id) ? errors.length === 0 : errors.length > 0 && !isNewer)
      disagreements.push({ content: Buffer.from(content).toString('latin1'), errors });
  }
  expect(disagreements).toEqual([]);
  expect(refusedByGit.size).toSatisfy((count) => count > 20 && count < objects.size - 20);
});
