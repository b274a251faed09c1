// The tree id that a first commit of a working copy would get under `* text=auto`, without git. It needs the
// package `ignore`, so it runs in a clone of this repository, and is not in the installed package.
//
//   node examples/tree-id-without-ignored.js FOLDER

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ignore from 'ignore';
import { hashDirectory } from 'sha1dc/node';
import { argumentsOf } from './usage.js';

const [folder] = argumentsOf(import.meta.url, 1);

/** The rules of each folder's .gitignore, by the folder's path and a slash. */
const rulesIn = new Map();

function readRules(prefix) {
  const file = join(folder, prefix, '.gitignore');
  if (existsSync(file)) rulesIn.set(prefix, ignore({ ignorecase: false }).add(readFileSync(file, 'utf8')));
}

function filter(path, isDirectory) {
  const name = isDirectory ? `${path}/` : path;
  let isIgnored = false;
  // A folder's rules come after those above it, and override them.
  for (const [prefix, rules] of rulesIn) {
    if (!name.startsWith(prefix)) continue;
    const { ignored, unignored } = rules.test(name.slice(prefix.length));
    isIgnored = ignored || (isIgnored && !unignored);
  }
  if (isDirectory && !isIgnored) readRules(name);
  return !isIgnored;
}

readRules('');
console.log(`${await hashDirectory(folder, { filter, text: 'auto' })}`);
