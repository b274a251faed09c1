// Compares a local folder with a hosting API's listing of a tree, without git and without downloading any file.
//
//   gh api 'repos/OWNER/REPO/git/trees/HEAD?recursive=1' > reply.json
//   node examples/compare-with-host.js reply.json FOLDER

import { readFile } from 'node:fs/promises';
import { decodeName, FileMode, hashTree } from 'sha1dc/git';
import { hashDirectory } from 'sha1dc/node';
import { argumentsOf } from './usage.js';

const [replyPath, folder] = argumentsOf(import.meta.url, 2);
const reply = JSON.parse(await readFile(replyPath, 'utf8'));
if (reply.truncated) throw new Error('the reply is truncated: fetch the subtrees one by one');

// The host's paths are only compared, and never opened, so they cannot lead out of the folder.
const hosted = new Map(reply.tree.filter(({ type }) => type !== 'tree').map((entry) => [entry.path, entry]));

function compare({ path, mode, id }) {
  if (mode === FileMode.TREE) return;
  const name = typeof path === 'string' ? path : decodeName(path);
  const theirs = hosted.get(name);
  hosted.delete(name);
  let verdict = 'same';
  if (!theirs) verdict = 'added';
  else if (!id.equals(theirs.sha)) verdict = 'differs';
  else if (mode !== Number.parseInt(theirs.mode, 8)) verdict = 'mode';
  console.log(verdict, JSON.stringify(name));
}

const root = hashTree(reply.tree.map(({ mode, path, sha }) => ({ mode, path, id: sha })));
const isSame = root.equals(await hashDirectory(folder, { onEntry: compare }));
for (const path of hosted.keys()) console.log('missing', JSON.stringify(path));
console.log(`the folder ${isSame ? 'is' : 'is not'} tree ${root}`);
process.exitCode = isSame ? 0 : 1;
