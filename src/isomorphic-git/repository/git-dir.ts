// What a fetch reads and writes in a git directory, besides refs.

import { encodeUtf8 } from '../../base/utf8.js';
import type { IndexResult } from '../../pack/index-pack.js';
import type { Files } from './files.js';

/** By the text alone, as isomorphic-git does it. */
function joinPaths(folder: string, path: string): string {
  const parts: string[] = [];
  for (const part of `${folder}/${path}`.split('/')) {
    if (part === '..' && !['..', '', undefined].includes(parts[parts.length - 1])) parts.pop();
    else if (part !== '.' && (part !== '' || parts.length === 0)) parts.push(part);
  }
  return parts.join('/');
}

/** Follows a `.git` file. */
export async function findGitDir(files: Files, { dir, gitdir }: { dir?: string; gitdir?: string }): Promise<string> {
  const dotGit = gitdir ?? joinPaths(dir || '.', '.git');
  if (!(await files.stat(dotGit))?.isFile()) return dotGit;
  const target = (await files.readText(dotGit)).trimEnd().slice('gitdir: '.length);
  if (/^([/\\]|[a-z]:)/i.test(target)) return target;
  return joinPaths(/[/\\]/.test(dotGit) ? dotGit.replace(/[/\\][^/\\]*$/, '') : '.', target);
}

export async function readShallow(files: Files, gitDir: string): Promise<string[]> {
  return (await files.readText(`${gitDir}/shallow`)).match(/\S+/g) ?? [];
}

export function writeShallow(files: Files, gitDir: string, ids: string[]): Promise<void> {
  return files.write(`${gitDir}/shallow`, encodeUtf8(`${ids.join('\n')}\n`));
}

/** Returns the pack's path in the git directory. The index makes the pack visible, so it comes last and goes first. */
export async function storePack(files: Files, gitDir: string, { pack, index, checksum }: IndexResult): Promise<string> {
  const name = `objects/pack/pack-${checksum}`;
  const [packPath, indexPath] = [`${gitDir}/${name}.pack`, `${gitDir}/${name}.idx`];
  // Writing them again could only lose them.
  const isStored =
    (await files.stat(packPath))?.size === pack.length && (await files.stat(indexPath))?.size === index.length;
  if (isStored) return `${name}.pack`;
  for (const folder of [gitDir, `${gitDir}/objects`, `${gitDir}/objects/pack`]) await files.ensureFolder(folder);
  try {
    await files.write(packPath, pack);
    await files.write(indexPath, index);
  } catch (error) {
    for (const path of [indexPath, packPath]) await files.remove(path).catch(() => {});
    throw error;
  }
  return `${name}.pack`;
}
