// One small object for each rule.

import { concat } from './bytes.js';
import { commitBy, entry, ID, lines, PERSON, treeOf } from './objects.js';

export const tagLines = [`object ${ID}`, 'type commit', 'tag v1'];

// The last column says that git fsck names the problem the same way; it gives up on the others before its checks.
export const JGIT_CASES = [
  ['missingTree', 'commit', lines(`author ${PERSON}`, `committer ${PERSON}`)],
  ['badTreeSha1', 'commit', lines(`tree ${ID}0`, `author ${PERSON}`, `committer ${PERSON}`)],
  ['badParentSha1', 'commit', lines(`tree ${ID}`, 'parent z', `author ${PERSON}`, `committer ${PERSON}`)],
  ['missingAuthor', 'commit', lines(`tree ${ID}`, `committer ${PERSON}`), true],
  ['missingCommitter', 'commit', lines(`tree ${ID}`, `author ${PERSON}`), true],
  ['missingEmail', 'commit', commitBy('Name 1 +0000'), true],
  ['badEmail', 'commit', commitBy('Name <a 1 +0000'), true],
  ['missingSpaceBeforeDate', 'commit', commitBy('Name <a>1 +0000'), true],
  ['badDate', 'commit', commitBy('Name <a> soon +0000'), true],
  ['badTimezone', 'commit', commitBy('Name <a> 1 UTC'), true],
  ['missingObject', 'tag', lines(...tagLines.slice(1))],
  ['badObjectSha1', 'tag', lines(...tagLines.with(0, 'object 123'))],
  ['missingTypeEntry', 'tag', lines(...tagLines.toSpliced(1, 1))],
  ['missingTagEntry', 'tag', lines(...tagLines.slice(0, 2))],
  ['badEmail', 'tag', lines(...tagLines, 'tagger Name <a'), true],
  ['zeroPaddedFilemode', 'tree', entry('a', '0040000'), true],
  ['fullPathname', 'tree', treeOf('a/b/c'), true],
  ['emptyName', 'tree', treeOf('')],
  ['hasDot', 'tree', treeOf('.'), true],
  ['hasDotdot', 'tree', treeOf('..'), true],
  ...['.git', '.GiT', 'GIT~1', '.git.', '.git  ', '.git . '].map((name) => ['hasDotgit', 'tree', treeOf(name), true]),
  ['duplicateEntries', 'tree', treeOf('a', 'a'), true],
  ['duplicateEntries', 'tree', treeOf('a', 'a.b', 'a.b.c', 'a/'), true],
  ['treeNotSorted', 'tree', treeOf('b', 'a'), true],
  ['treeNotSorted', 'tree', treeOf('a/', 'a.b'), true],
  ['nullSha1', 'tree', entry('a', '100644', '0'.repeat(40)), true],
  ['unknownType', 'note', concat('')],
].map(([problem, type, content, gitAgrees]) => ({ problem, type, content, gitAgrees }));
