// Takes one of git's locks: a file that only one writer can make.

import { withCode } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';
import { codeOf } from './client.js';
import type { SafeWriter } from './safe-writer.js';

/** These are the pauses between the attempts, in milliseconds. They add up to about two seconds. */
const PAUSES = [1, 4, 15, 30, 50, 100, 100, 200, 200, 300, 500, 500];

/** Some kinds of `fs` ignore the flag `wx`, so the calls of this process also note here which locks they hold. */
const held = /* @__PURE__ */ new Set<string>();

/**
 * Whether a write that has failed made this file first. Otherwise it may be somebody else's. Node's errors say which call
 * has failed, and with any other `fs` the file's content may tell.
 */
async function wasMadeBy(writer: SafeWriter, path: string, content: string, error: unknown): Promise<boolean> {
  if (/^(write|close|fsync)$/.test(`${(error as { syscall?: string } | undefined)?.syscall}`)) return true;
  const written = await writer.fs.readText(path).catch(() => undefined);
  return written !== undefined && written !== '' && content.startsWith(written);
}

/** Makes a file unless something has its path, and says whether it has. The file gets this text and a mark of its own. */
export async function createExclusively(writer: SafeWriter, path: string, text: string): Promise<boolean> {
  if (await writer.fs.stat(path, 'lstat')) return false;
  const content = `${text} (${Math.random().toString(36).slice(2)})\n`;
  try {
    await writer.fs.write(path, content, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    if (await wasMadeBy(writer, path, content, error)) await writer.discard(path);
    throw error;
  }
}

/** Holds `<file>.lock` during `work`. Somebody else's lock is waited for, and never removed. */
export async function withLock<T>(writer: SafeWriter, file: string, work: () => Promise<T>): Promise<T> {
  const path = `${file}.lock`;
  const [, folder, name] = /^(.*)[/\\](.*)$/s.exec(file) as string[];
  const key = `${await writer.fs.identify(folder)}/${name}`;
  for (const pause of PAUSES) {
    if (!held.has(key)) {
      held.add(key);
      try {
        if (await createExclusively(writer, path, 'sha1dc holds this lock'))
          return await work().finally(() => writer.discard(path));
      } finally {
        held.delete(key);
      }
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  const message = `'${escapeControls(path)}' is held by another fetch; if none is running, remove that file`;
  throw Object.assign(withCode('EEXIST', new Error(message)), { path });
}
