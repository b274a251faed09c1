// Lists a folder as git sees it.

import fs from 'node:fs';
import { sep } from 'node:path';
import { pathFromBytes } from '../../repository/layout/paths.js';
import { asGitSeesIt } from './links.js';
import { fromByteString, onDisk, statOf, toByteString } from './paths.js';

export interface Listed {
  /** It has one character for each of its bytes. */
  name: string;
  /** This is the whole path, for `onDisk`. */
  path: string;
  kind: 'file' | 'link' | 'folder';
}

function describe(folder: string, name: string, found: fs.Dirent<string | Buffer> | fs.Stats): Listed | undefined {
  const path = pathIn(folder, name);
  const entry = found.isSymbolicLink() ? asGitSeesIt(found, onDisk(path)) : found;
  if (entry?.isFile()) return { name: toByteString(name), path, kind: 'file' };
  if (entry?.isDirectory()) return { name: toByteString(name), path, kind: 'folder' };
  return entry?.isSymbolicLink() ? { name: toByteString(name), path, kind: 'link' } : undefined;
}

/** A Windows path that begins with `\\?\` takes only backslashes. */
function pathIn(folder: string, name: string): string {
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** Sockets, FIFOs and devices are left out. */
export function listFolder(folder: string): Listed[] {
  let children: fs.Dirent<string | Buffer>[] = fs.readdirSync(onDisk(folder), { withFileTypes: true });
  if (children.some(({ name }) => name.includes('\ufffd')))
    children = fs.readdirSync(onDisk(folder), { withFileTypes: true, encoding: 'buffer' });
  const listing: Listed[] = [];
  for (const child of children) {
    const listed = describe(folder, typeof child.name === 'string' ? child.name : pathFromBytes(child.name), child);
    if (listed) listing.push(listed);
  }
  return listing;
}

/** `name` has one character for each of its bytes. */
export function lookUp(folder: string, name: string): Listed | undefined {
  const text = fromByteString(name);
  const stats = statOf(pathIn(folder, text), false);
  return stats && describe(folder, text, stats);
}
