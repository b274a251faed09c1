// Isomorphic-git's merge writes every tree of its result, and sees no need to skip one that is stored only in a pack. So each
// merge would copy all unchanged trees into loose files. Git leaves them in their pack, and so do we.

import type { FsFunctions } from '../guard/guarded-fs.js';
import type { Session } from '../guard/session.js';

const FILE_STATS = { isFile: () => true, isDirectory: () => false };

/**
 * Adds to these functions that an object which has just been read from a pack is said to have a loose file. It was hashed with
 * detection then, so what would be written under its id can only be the same.
 */
export function skippingUnchangedTrees(session: Session, replaced: FsFunctions): FsFunctions {
  const readFile = replaced.readFile ?? session.fs.readFile;
  const stat = replaced.stat ?? session.fs.stat;
  const objects = `${session.repository.gitDir}/objects/`;
  const packed = new Set<string>();
  return {
    ...replaced,
    async readFile(path, options) {
      const content = await readFile(path, options);
      const id = path?.startsWith(objects) ? path.slice(objects.length).replace('/', '') : '';
      if (/^[0-9a-f]{40}$/.test(id) && session.repository.packed.isKnown(id)) packed.add(path);
      return content;
    },
    stat: async (path) => (packed.has(path) ? FILE_STATS : stat(path)),
  };
}
