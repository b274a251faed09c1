// Takes one of git's locks: a file that only one writer can make.

import { withCode } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';
import { codeOf } from './client.js';
import type { SafeWriter } from './safe-writer.js';

/** These are the pauses between the attempts, in milliseconds. They add up to about two seconds. */
const PAUSES = [1, 4, 15, 30, 50, 100, 100, 200, 200, 300, 500, 500];

/** Some kinds of `fs` ignore the flag `wx`, so the calls of this process also note here which locks they hold. */
const held = /* @__PURE__ */ new Set<string>();

/** Makes a file unless something has its path, and says whether it has. */
export async function createExclusively(writer: SafeWriter, path: string, content: string): Promise<boolean> {
  if (await writer.fs.stat(path, 'lstat')) return false;
  try {
    await writer.fs.write(path, content, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    // The write may have made the file before it failed.
    await writer.discard(path);
    throw error;
  }
}

/** Holds `<name>.lock` in the git directory during `work`. Somebody else's lock is waited for, and never removed. */
export async function withLock<T>(writer: SafeWriter, name: string, work: () => Promise<T>): Promise<T> {
  const path = `${writer.gitDir}/${name}.lock`;
  const key = `${await writer.fs.identify(writer.gitDir)}/${name}`;
  for (const pause of PAUSES) {
    if (!held.has(key)) {
      held.add(key);
      try {
        if (await createExclusively(writer, path, '')) return await work().finally(() => writer.discard(path));
      } finally {
        held.delete(key);
      }
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  const message = `'${escapeControls(path)}' is held by another fetch; if none is running, remove that file`;
  throw Object.assign(withCode('EEXIST', new Error(message)), { path });
}
