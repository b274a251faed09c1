// Adds a pack to a repository on this machine, as `git index-pack --stdin --fix-thin --strict --keep` does.

import fs from 'node:fs';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { untilAborted } from '../../base/abort.js';
import { checkFunction } from '../../base/arguments.js';
import { readOptions } from '../../base/options.js';
import { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import type { VerifyResult } from '../../pack/fsck/context.js';
import { type PackRequest, toPackRequest } from '../../pack/options.js';
import { PackRefusedError } from '../../pack/refusal.js';
import type { StoreResult } from '../../pack/store-pack.js';
import { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import type { Format } from '../../repository/layout/format.js';
import { IncomingPack } from '../../repository/receive/incoming-pack.js';
import type { KeepFiles } from '../../repository/receive/keep-files.js';
import { receivePack } from '../../repository/receive/receive-pack.js';
import { receiverStore } from '../../repository/receive/receiver-store.js';
import type { Tips } from '../../repository/refs/listing.js';
import { onDisk } from '../io/paths.js';
import type { LiveRepository } from './live-repository.js';
import { ObjectLoan } from './object-reader.js';
import type { PackStream } from './pack-stream.js';
import { sharedMode } from './shared-mode.js';
import type { PushOptions } from './types.js';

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

interface DiskDestination {
  repository: LiveRepository;
  format: Format;
  keeps: KeepFiles;
}

/** This says how one pack is to be added. Everything in it has been checked. */
interface Push extends Pick<PushOptions, 'onVerified'> {
  request: PackRequest;
  writer: SafeWriter;
}

/** Checks the options. Unless they say otherwise, the pack is judged strictly, and its links are checked. */
export function toPush(
  given: PushOptions,
  { repository: { gitDir }, format: { sharedRepository } }: DiskDestination,
  defaults: Pick<PushOptions, 'maxObjectSize' | 'maxCacheSize'>,
): Push {
  const options = readOptions(given);
  const {
    strict = true,
    links = true,
    maxObjectSize = defaults.maxObjectSize,
    maxCacheSize = defaults.maxCacheSize,
    onVerified,
  } = options;
  checkFunction('onVerified', onVerified);
  const request = toPackRequest({ ...options, strict, links, maxObjectSize, maxCacheSize, store: undefined });
  const writer = new SafeWriter(new FsClient(NODE_FS), gitDir, {
    trustsOpen: true,
    modeFor: sharedMode(gitDir, sharedRepository),
  });
  return { request: { ...request, deflate, sourceStaysOpen: true }, writer, onVerified };
}

function* looseTips(repository: LiveRepository, name: string): Work<Tips> {
  const refs = yield* repository.refs();
  return (yield* refs.listLoose(name)).tips();
}

/** Gives the id in `HEAD`, or in the loose file of its branch. */
function* checkedOutTip(repository: LiveRepository): Work<Tips> {
  const refs = yield* repository.refs();
  const head = yield* refs.listLoose('HEAD');
  const value = head.refs.get('HEAD')?.value;
  const isBranch = value && 'target' in value && value.target.startsWith('refs/');
  return isBranch ? yield* looseTips(repository, value.target) : head.tips();
}

export async function addPackTo(
  { repository, format, keeps }: DiskDestination,
  stream: PackStream,
  { request, writer, onVerified }: Push,
): Promise<VerifyResult & { checksum: string | undefined }> {
  const { options, signal } = request;
  let incoming: IncomingPack | undefined;
  const likelyTips = [() => checkedOutTip(repository), () => looseTips(repository, 'refs/heads')];
  async function judge({ index }: StoreResult): Promise<void> {
    if (!onVerified) return;
    const { maxInMemory, maxCacheSize } = options;
    const quarantine = await new Pace({}).run(
      repository.withPack({ file: incoming?.path as string, index }, { maxCacheSize }),
    );
    const whyEnded = 'the objects of a push can be read only until onVerified has ended';
    const loan = new ObjectLoan(receiverStore(quarantine, format, maxInMemory), whyEnded);
    try {
      await untilAborted(async () => onVerified(loan.reader), signal);
    } finally {
      await loan.end();
      // Windows cannot rename a file that is open.
      repository.files.close();
    }
  }
  try {
    incoming = await IncomingPack.begin(writer);
    return await receivePack(stream, { repository, likelyTips, keeps }, { incoming, request, judge });
  } catch (error) {
    const isRefusal = error instanceof PackRefusedError && error !== signal?.reason;
    if (isRefusal && /its parent \w+ is missing/.test(error.message)) error.message += '; the sender may be shallow';
    throw error;
  } finally {
    await incoming?.discard(signal);
  }
}
