// Writes small repositories without git, which is far quicker, and lets a test say what every file holds.

import { mkdirSync } from 'node:fs';
import { commitOf, looseFile, tagOf, treeOf } from './objects.js';
import { makePack, whole } from './packs.js';

// A history of three commits on one tree, and a tag on the last.
export const hello = whole('blob', 'hello\n');
export const tree = whole('tree', treeOf('a'));
export const first = whole('commit', commitOf(tree.id));
export const second = whole('commit', commitOf(tree.id, first.id));
export const third = whole('commit', commitOf(tree.id, second.id));
export const tag = whole('tag', tagOf(third.id, 'commit'));
export const HISTORY = [tag, third, second, first, tree, hello];

export const looseName = ({ id }) => `objects/${id.slice(0, 2)}/${id.slice(2)}`;

/** Gives the files that store these objects loose. */
export const loose = (...objects) =>
  Object.fromEntries(objects.map((object) => [looseName(object), looseFile(object.type, object.data)]));

/** Gives the files that store these entries in a pack with an index. */
export function packed(entries, name = 'a') {
  const { pack, index } = makePack(entries);
  return { [`objects/pack/${name}.pack`]: pack, [`objects/pack/${name}.idx`]: index() };
}

/** Makes a bare repository that has these files, and gives its path. Unless they have a HEAD, `main` is checked out. */
export function repositoryWith(sandbox, files = {}) {
  const path = sandbox.tempFolder();
  for (const folder of ['refs', 'objects/pack']) mkdirSync(`${path}/${folder}`, { recursive: true });
  for (const [name, content] of Object.entries({ HEAD: 'ref: refs/heads/main\n', ...files }))
    sandbox.write(`${path}/${name}`, content);
  return path;
}
