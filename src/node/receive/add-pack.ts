// Adds a pack to a repository on this machine, as `git index-pack --stdin --fix-thin --strict --keep` does.

import fs from 'node:fs';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { readOptions } from '../../base/options.js';
import type { VerifyResult } from '../../pack/fsck/context.js';
import { type PackInput, releaseUnread } from '../../pack/input.js';
import { type PackOptions, type PackRequest, toPackRequest } from '../../pack/options.js';
import { PackRefusedError } from '../../pack/refusal.js';
import { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import { IncomingPack } from '../../repository/incoming-pack.js';
import { type Destination, receivePack } from '../../repository/receive-pack.js';
import { onDisk } from '../io/paths.js';

const FUNCTIONS = [
  'open',
  'readFile',
  'writeFile',
  'stat',
  'lstat',
  'readdir',
  'mkdir',
  'unlink',
  'chmod',
  'chown',
] as const;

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

/** Checks the options. Unless they say otherwise, the pack is judged strictly, and its links are checked. */
export function toPushRequest(
  given: PackOptions,
  defaults: Pick<PackOptions, 'maxObjectSize' | 'maxCacheSize'>,
): PackRequest {
  const options = readOptions(given);
  const {
    strict = true,
    links = true,
    maxObjectSize = defaults.maxObjectSize,
    maxCacheSize = defaults.maxCacheSize,
  } = options;
  return { ...toPackRequest({ ...options, strict, links, maxObjectSize, maxCacheSize, store: undefined }), deflate };
}

export async function addPackTo(
  destination: Destination & { gitDir: string },
  input: PackInput,
  request: PackRequest,
): Promise<VerifyResult & { checksum: string | undefined }> {
  const writer = new SafeWriter(new FsClient(NODE_FS), destination.gitDir, { isNodeFs: true });
  const incoming = await IncomingPack.begin(writer).catch((error) => releaseUnread(input, error));
  try {
    return await receivePack(input, destination, { incoming, request, async judge() {} });
  } catch (error) {
    if (
      error instanceof PackRefusedError &&
      error !== request.signal?.reason &&
      /its parent \w+ is missing/.test(error.message)
    )
      error.message += '; the sender may be shallow';
    throw error;
  } finally {
    await incoming.discard(request.signal);
  }
}
