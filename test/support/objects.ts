// Writes objects as they are told, valid or not.

import { deflateSync } from 'node:zlib';
import { concat, fromHex } from './bytes.js';

export const ID = 'ce013625030ba8dba906f756967f9e9ca394464a';
export const PERSON = 'Test Author <author@example.com> 1700000000 +0100';

export const entry = (name, mode = '100644', id = ID) => concat(`${mode} `, name, [0], fromHex(id));

/** A name that ends in '/' is a directory. */
export const treeOf = (...names) =>
  concat(...names.map((name) => (name.at(-1) === '/' ? entry(name.slice(0, -1), '40000') : entry(name))));

export const lines = (...texts) => concat(texts.map((text) => `${text}\n`).join(''));
export const commitBy = (person) => lines(`tree ${ID}`, `author ${person}`, `committer ${PERSON}`, '', 'message');
export const looseFile = (type, content) => deflateSync(concat(`${type} ${Buffer.byteLength(content)}\0`, content));

export const VALID = {
  tree: treeOf('.gitmodules', 'a', 'b.c', 'b/', 'b0', 'é'),
  commit: lines(
    `tree ${ID}`,
    `parent ${'1'.repeat(40)}`,
    `parent ${'2'.repeat(40)}`,
    `author ${PERSON}`,
    `committer ${PERSON}`,
    '',
    'message',
  ),
  tag: lines(`object ${ID}`, 'type commit', 'tag v1', `tagger ${PERSON}`, '', 'note'),
};

export const commitOf = (tree, ...parents) =>
  lines(
    `tree ${tree}`,
    ...parents.map((id) => `parent ${id}`),
    `author ${PERSON}`,
    `committer ${PERSON}`,
    '',
    'message',
  );
export const tagOf = (id, type) => lines(`object ${id}`, `type ${type}`, 'tag v1', `tagger ${PERSON}`, '', 'note');
export const HOSTILE_GITMODULES = '[submodule "a"]\n\tpath = a\n\turl = -x\n';

export const problemsIn = ({ findings }) => findings.map(({ severity, problem }) => `${severity} ${problem}`);
