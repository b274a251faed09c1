// Compares a local folder with a hosting API's listing of a tree, without git and without downloading any file.
//
//   gh api 'repos/OWNER/REPO/git/trees/HEAD?recursive=1' > reply.json
//   node examples/compare-with-host.js reply.json FOLDER

import { lstat, readFile, readlink } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { hashObject } from 'sha1dc';
import { hashTree, ObjectChecker } from 'sha1dc/git';
import { hashDirectory, hashObjectFile } from 'sha1dc/node';
import { argumentsOf } from './usage.js';

const [replyPath, folder] = argumentsOf(import.meta.url, 2);
const reply = JSON.parse(await readFile(replyPath, 'utf8'));
if (reply.truncated) throw new Error('the reply is truncated: fetch the subtrees one by one');

async function localId({ path, type }) {
  const file = join(folder, path);
  if (type === 'tree') return hashDirectory(file);
  return (await lstat(file)).isSymbolicLink()
    ? hashObject('blob', await readlink(file, 'buffer'))
    : hashObjectFile('blob', file);
}

// A path from the network must not lead out of the folder.
const checker = new ObjectChecker({ safeForWindows: process.platform === 'win32' });
for (const entry of reply.tree.filter(({ type }) => type !== 'commit')) {
  checker.checkPath(entry.path);
  const verdict = await localId(entry).then(
    (id) => (id.equals(entry.sha) ? 'same' : 'differs'),
    (error) => (error.code === 'ENOENT' ? 'missing' : error.code),
  );
  console.log(verdict, JSON.stringify(entry.path));
}

// The top entries give the root's id, which also shows files that exist only here.
const top = reply.tree.filter(({ path }) => posix.dirname(path) === '.');
const root = hashTree(top.map(({ mode, path, sha }) => ({ mode, name: path, id: sha })));
const isSame = root.equals(await hashDirectory(folder));
console.log(`the folder ${isSame ? 'is' : 'is not'} tree ${root}`);
process.exitCode = isSame ? 0 : 1;
