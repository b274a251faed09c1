// Keeps a file and a folder of the same name out of a commit. When the file `x` has become the folder `x`, isomorphic-git
// keeps both in the index, and then leaves the folder out of the commit.

import { decodeLatin1 } from '../../base/text.js';
import { toBytes } from '../../repository/fs/client.js';
import { parseIndex } from '../../repository/index/parse-index.js';
import type { Session } from '../guard/session.js';
import { findClashes } from './changes.js';

/** It is given the bytes that isomorphic-git reads or writes in any case. */
async function clashesIn({ repository }: Session, index: unknown): Promise<ReturnType<typeof findClashes>> {
  const { entries } = await repository.run(parseIndex(toBytes(index)));
  const clashes = findClashes(new Set(entries.map(({ path }) => path)));
  return clashes.map(({ file, below }) => ({ file: decodeLatin1(file), below: decodeLatin1(below) }));
}

/** Runs `add` or `updateIndex`. As in git, what the work tree has now takes the place of the entries that it clashes with. */
export async function stage(session: Session): Promise<unknown> {
  const { fs, repository, call } = session;
  let index: unknown;
  function writeFile(path: string, content: unknown, options: unknown): Promise<unknown> {
    if (path === repository.pathOf('index')) index = content;
    return fs.writeFile(path, content, options);
  }
  const result = await session.runOriginal({ fs: session.fsWith({ writeFile }) });
  const replaced = new Set<string>();
  for (const { file, below } of index && call.dir !== undefined ? await clashesIn(session, index) : []) {
    const isFolder = (await repository.files.kindOf(`${call.dir || '.'}/${file}`, 'lstat')) === 'folder';
    replaced.add(isFolder ? file : below);
  }
  if (replaced.size > 0) await session.run('remove', { filepath: [...replaced] });
  return result;
}

export function commit(session: Session): Promise<unknown> {
  const { fs, repository, git } = session;
  async function readFile(path: string, options: unknown): Promise<unknown> {
    const content = await fs.readFile(path, options);
    // Isomorphic-git says itself what is wrong with an index that cannot be parsed.
    const clashes = path === repository.pathOf('index') ? await clashesIn(session, content).catch(() => []) : [];
    if (clashes.length === 0) return content;
    const error = new git.Errors.CheckoutConflictError(clashes.map(({ below }) => below));
    error.message = `the index has '${clashes[0].file}' as a file and as a folder; remove one of the two`;
    throw error;
  }
  return session.runOriginal({ fs: session.fsWith({ readFile }) });
}
