// Adds a pack to a repository on this machine, as `git index-pack --stdin --fix-thin --strict --keep` does.

import fs from 'node:fs';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { throwIfAborted } from '../../base/abort.js';
import { readOptions } from '../../base/options.js';
import { CorruptObjectError } from '../../git/problems.js';
import type { VerifyResult } from '../../pack/fsck/context.js';
import { type PackInput, releaseUnread } from '../../pack/input.js';
import { type PackOptions, type PackRequest, toPackRequest } from '../../pack/options.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import { storeRequested } from '../../pack/store-pack.js';
import { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import { hasNoObjects, IncomingPack } from '../../repository/incoming-pack.js';
import type { KeepFiles } from '../../repository/keep-files.js';
import { parseShallow } from '../../repository/layout.js';
import { aboutFile } from '../../repository/pack-list.js';
import { joinPath, onDisk } from '../io/paths.js';
import { DiskFiles } from './disk-files.js';

const FUNCTIONS = ['open', 'readFile', 'writeFile', 'stat', 'lstat', 'readdir', 'mkdir', 'unlink'] as const;

/** This is Node's `fs` for paths that are given as text, and may stand for bytes that are not UTF-8. */
const NODE_FS = {
  ...Object.fromEntries(
    FUNCTIONS.map((name) => [
      name,
      async (path: string, ...rest: unknown[]) =>
        Reflect.apply(fs.promises[name], fs.promises, [onDisk(path), ...rest]),
    ]),
  ),
  rename: (from: string, to: string) => fs.promises.rename(onDisk(from), onDisk(to)),
};

/** A trip to another thread takes longer than compressing this much. */
const LARGEST_DEFLATED_AT_ONCE = 1 << 16;

function deflate(content: Uint8Array): Uint8Array | Promise<Uint8Array> {
  return content.length > LARGEST_DEFLATED_AT_ONCE ? promisify(zlib.deflate)(content) : zlib.deflateSync(content);
}

function boundariesOf(gitDir: string): string[] {
  const path = joinPath(gitDir, 'shallow');
  try {
    return parseShallow(new DiskFiles().readFile(path) ?? new Uint8Array(0));
  } catch (error) {
    throw error instanceof CorruptObjectError ? aboutFile(path, error) : error;
  }
}

interface PushSetup {
  gitDir: string;
  store: ObjectLookup;
  /** These are the limits that the repository was opened with. */
  defaults: Pick<PackOptions, 'maxObjectSize' | 'maxCacheSize'>;
}

/** Checks the options. Unless they say otherwise, the pack is judged strictly, and its links are checked. */
export function toPushRequest(given: PackOptions, { gitDir, store, defaults }: PushSetup): PackRequest {
  const options = readOptions(given);
  const {
    strict = true,
    links = true,
    maxObjectSize = defaults.maxObjectSize,
    maxCacheSize = defaults.maxCacheSize,
  } = options;
  const request = toPackRequest({ ...options, strict, links, maxObjectSize, maxCacheSize, store: undefined });
  const shallow = new Set([...request.options.shallow, ...boundariesOf(gitDir)]);
  return { ...request, options: { ...request.options, shallow }, store, deflate };
}

export async function addPackTo(
  gitDir: string,
  input: PackInput,
  request: PackRequest,
  keeps: KeepFiles,
): Promise<VerifyResult & { checksum: string | undefined }> {
  const writer = new SafeWriter(new FsClient(NODE_FS), gitDir, { isNodeFs: true });
  const incoming = await IncomingPack.begin(writer).catch((error) => releaseUnread(input, error));
  try {
    const { index, size, checksum, ...result } = await storeRequested(input, incoming.storage, request);
    if (hasNoObjects(result)) return { ...result, checksum: undefined };
    throwIfAborted(request.signal);
    await incoming.install({ index, size, checksum }, keeps);
    return { ...result, checksum };
  } finally {
    await incoming.discard(request.signal);
  }
}
