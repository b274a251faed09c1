// One small object for each rule.

import { concat, latin1 } from './bytes.js';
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

const by = (rest) => commitBy(`Name <a@example.com>${rest}`);
const tagWith = (...more) => lines(...tagLines, `tagger ${PERSON}`, ...more);
const submodule = (line, name = 'a') => lines(`[submodule "${name}"]`, `\t${line}`);

// A fourth column says how Debian's git 2.39 differs: 'gate' if its parser gives up first, 'newer' if it lacks the
// rule.
export const GIT_CASES = [
  ['nulInHeader', 'commit', commitBy(`A\0${PERSON}`)],
  ['unterminatedHeader', 'commit', lines(`tree ${ID}`, `author ${PERSON}`, `committer ${PERSON}`).subarray(0, -1)],
  ['missingTree', 'commit', lines(`author ${PERSON}`, `committer ${PERSON}`), 'gate'],
  ['badTreeSha1', 'commit', lines(`tree ${ID}0`, `author ${PERSON}`, `committer ${PERSON}`), 'gate'],
  ['badParentSha1', 'commit', lines(`tree ${ID}`, 'parent z', `author ${PERSON}`, `committer ${PERSON}`), 'gate'],
  ['missingAuthor', 'commit', lines(`tree ${ID}`, `committer ${PERSON}`)],
  ['multipleAuthors', 'commit', commitBy(`${PERSON}\nauthor ${PERSON}`)],
  ['missingCommitter', 'commit', lines(`tree ${ID}`, `author ${PERSON}`)],
  ['nulInCommit', 'commit', concat(commitBy(PERSON), [0])],
  ['missingNameBeforeEmail', 'commit', commitBy('<> 0 +0000')],
  ['missingEmail', 'commit', commitBy('Name 1 +0000')],
  ['badName', 'commit', commitBy('A > B <a> 1 +0000')],
  ['missingSpaceBeforeEmail', 'commit', commitBy('Name<a> 1 +0000')],
  ['badEmail', 'commit', commitBy('Name <a<b> 1 +0000')],
  ['missingSpaceBeforeDate', 'commit', by('1 +0000')],
  ['zeroPaddedDate', 'commit', by(' 01 +0000')],
  ['badDateOverflow', 'commit', by(' 9223372036854775808 +0000')],
  ['badDate', 'commit', by(' 1x +0000')],
  ['badTimezone', 'commit', by(' 1 +51800')],
  ['missingObject', 'tag', lines(...tagLines.slice(1), `tagger ${PERSON}`), 'gate'],
  ['badObjectSha1', 'tag', lines(...tagLines.with(0, 'object 123'), `tagger ${PERSON}`), 'gate'],
  ['missingTypeEntry', 'tag', lines(...tagLines.toSpliced(1, 1), `tagger ${PERSON}`), 'gate'],
  ['badType', 'tag', lines(...tagLines.with(1, 'type note'), `tagger ${PERSON}`), 'gate'],
  ['missingTagEntry', 'tag', lines(...tagLines.slice(0, 2), `tagger ${PERSON}`), 'gate'],
  ...['a..b', 'a.lock', '.a', 'a/', 'a b', 'a@{', 'a.'].map((name) => [
    'badTagName',
    'tag',
    lines(...tagLines.with(2, `tag ${name}`), `tagger ${PERSON}`),
  ]),
  ['missingTaggerEntry', 'tag', lines(...tagLines)],
  ['badEmail', 'tag', lines(...tagLines, 'tagger Name <a', 'extra header'), 'newer'],
  ['badTree', 'tree', entry('a').subarray(0, -1), 'gate'],
  ['badTree', 'tree', treeOf('', 'a'), 'gate'],
  ['badTree', 'tree', concat(entry('a'), entry('b', '10064x'))],
  ...['644', '100664', '170000'].map((mode) => ['badFilemode', 'tree', entry('a', mode), 'newer']),
  ['zeroPaddedFilemode', 'tree', entry('a', '0100644')],
  ['nullSha1', 'tree', entry('a', '160000', '0'.repeat(40))],
  ['duplicateEntries', 'tree', treeOf('a', 'a.b', 'a/')],
  ['duplicateEntries', 'tree', treeOf('a/', 'a')],
  ['treeNotSorted', 'tree', treeOf('a/', 'a.b')],
  ['fullPathname', 'tree', treeOf('a/b')],
  ['hasDot', 'tree', treeOf('.')],
  ['hasDotdot', 'tree', treeOf('..')],
  ...['.git..', '.git::$INDEX_ALLOCATION', 'GIT~1 .', 'a\\.git', '.git\\x', '.g\u200cit', latin1('.git\xff')].map(
    (name) => ['hasDotgit', 'tree', treeOf(name)],
  ),
  ['largePathname', 'tree', treeOf('a'.repeat(4097)), 'newer'],
  ...['.gitmodules', 'GITMOD~4', 'gi7eb~10', '.gitmodules .:x', 'a\\.gitmodules'].map((name) => [
    'gitmodulesSymlink',
    'tree',
    entry(name, '120000'),
  ]),
  ['gitattributesSymlink', 'tree', entry('gi7d29~1', '120000')],
  ['gitignoreSymlink', 'tree', entry('.GITIGNORE', '120000')],
  ['mailmapSymlink', 'tree', entry('mailma~1', '120000')],
  ['gitmodulesParse', '.gitmodules', lines('[submodule "a"')],
  ...['', '../a', 'a\\\\..'].map((name) => ['gitmodulesName', '.gitmodules', submodule('path = a', name)]),
  ['gitmodulesPath', '.gitmodules', submodule('path = ""-a')],
  ['gitmodulesUpdate', '.gitmodules', submodule('update = !cmd')],
  ...['-x', './a:%0a', '../:x', 'https:///x', 'http::h', 'https://h/%0A'].map((url) => [
    'gitmodulesUrl',
    '.gitmodules',
    submodule(`url = ${url}`),
  ]),
  ...['https://h:0/', 'https://h/../x', 'https://h/%zz'].map((url) => [
    'gitmodulesUrl',
    '.gitmodules',
    submodule(`url = ${url}`),
    'newer',
  ]),
  ['gitmodulesUrl', '.gitmodules', submodule('k = -x', 'x.url\0')],
  ['gitmodulesUrl', '.gitmodules', concat('\ufeff', submodule('url = -x')), 'newer'],
  ['gitmodulesUrl', '.gitmodules', concat(latin1('#\xff\n'), submodule('url = -x')), 'newer'],
  ['gitattributesLineLength', '.gitattributes', lines('a', `${'b'.repeat(2047)}\r`)],
].map(([problem, type, content, oldGit]) => ({ problem, type, content, oldGit }));

/** Near misses, which git's rules pass in silence. */
export const SOUND_CASES = [
  ['commit', by('  \t9223372036854775807 +9999')],
  ['commit', lines(`tree ${ID.toUpperCase()}`, 'author  <> 0 +0000', `committer ${PERSON}`, 'author later')],
  ['tag', concat(tagWith('gpgsig a', ' b', 'extra', ''), [0])],
  [
    'tree',
    concat(entry('.gitmodules\\a', '120000'), entry('a\\..'), entry('git~2', '1100644'), entry('z'.repeat(4096))),
  ],
  ['tree', entry('gitmod~5', '120000')],
  ...['./%0a:x', 'ssh://-o/x', 'https://h/%0a/../x', 'https://h//../x', 'http::file:///x', '" -x"'].map((url) => [
    '.gitmodules',
    submodule(`url = ${url}`),
  ]),
  ['.gitmodules', lines('[submodule]', 'url = -x', '[submodule ".."]')],
  ['.gitattributes', lines('b'.repeat(2047), `\0${'b'.repeat(3000)}`)],
].map(([type, content]) => ({ type, content }));
