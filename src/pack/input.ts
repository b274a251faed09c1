// Runs the verifier on what a caller passes: bytes, a Blob, or a stream that is written to a storage as it arrives.

import { Cancellation, untilAborted } from '../base/abort.js';
import { checkInput, isBuffer } from '../base/arguments.js';
import { readSlice } from '../base/blob.js';
import { consume } from '../base/consume.js';
import { invalidType } from '../base/errors.js';
import { Pace } from '../base/pace.js';
import type { WebBlob } from '../base/platform-types.js';
import type { Source } from '../base/source.js';
import { bytesIn } from '../base/views.js';
import { LARGEST_ARRAY } from '../git/size-limit.js';
import { BufferPool } from './data/buffer-pool.js';
import { cacheShares } from './data/cache-size.js';
import { PackReader } from './data/read.js';
import { FsckContext, type VerifyResult } from './fsck/context.js';
import { errorAt } from './fsck/findings.js';
import { TotalSize } from './fsck/total-size.js';
import type { PackRequest } from './options.js';
import { PackRefusedError } from './refusal.js';
import { Download, TOO_LONG } from './source/download.js';
import type { PackSource } from './source/pack-source.js';
import { MemoryStorage, type PackStorage } from './source/storage.js';
import { PackWindow } from './source/window.js';
import { runPipeline, type VerifiedPack } from './verify/pipeline.js';

/** Bytes are read where they are, so they must not change until the call has ended. */
export type PackInput = Uint8Array | ArrayBuffer | Source;

/** A sound pack has been through every stage without an error, and can still be read. */
export interface SoundPack extends VerifiedPack {
  reader: PackReader;
  context: FsckContext;
}

export interface Outcome<Extra> {
  result: VerifyResult;
  /** This is what the caller's function made of the pack. It is missing unless the pack is sound. */
  extra?: Extra;
}

/** Lets go of an input that will not be read, and then rejects with this error. */
export function releaseUnread(input: PackInput, error: unknown): Promise<never> {
  return consume(input as Source, {}, () => {
    throw error;
  });
}

/** Checks the arguments. If they are refused, a stream is released before the error is thrown. */
export async function checkArguments<T>(input: PackInput, check: () => T): Promise<T> {
  if (typeof input === 'string') throw invalidType('the pack', 'bytes, a Blob or a stream', input);
  try {
    return check();
  } catch (error) {
    return releaseUnread(input, error);
  }
}

/** Gives nothing for a Blob or a stream. */
export function bytesOf(input: PackInput): Uint8Array | undefined {
  return ArrayBuffer.isView(input) || isBuffer(input) ? bytesIn(checkInput(input) as ArrayBufferView) : undefined;
}

export function blobAsSource(blob: WebBlob): PackSource {
  return new PackWindow({
    size: blob.size,
    readInto: async (target, offset) =>
      target.set(new Uint8Array(await readSlice(blob, offset, offset + target.length))),
  });
}

/** This leaves room for the headers of very many small objects. */
const MOST_OVERHEAD = 64 << 20;

/** An honest pack whose objects are within `maxTotalSize` is no longer than this. */
function longestPack({ options }: PackRequest): number {
  return (options.maxTotalSize ?? Number.POSITIVE_INFINITY) + MOST_OVERHEAD;
}

function tooLong(request: PackRequest, longest: number): Outcome<never> {
  const context = new FsckContext({ options: request.options, pace: new Pace({}) });
  context.findings.add(errorAt({ offset: 0 }, 'tooLarge', `the pack has over ${longest} bytes`));
  return { result: context.result() };
}

/** Verifies a pack, and calls `whenSound` if it has no error. */
export async function verifySource<Extra>(
  source: PackSource,
  request: PackRequest,
  whenSound?: (pack: SoundPack) => Promise<Extra>,
): Promise<Outcome<Extra>> {
  const { options, store, onObject, wants, connect, stopsAtFirstError, onEntryRead } = request;
  if (Number.isFinite(source.size) && source.size > longestPack(request)) return tooLong(request, longestPack(request));
  const totalSize = new TotalSize(options.maxTotalSize, source);
  const context = new FsckContext({ options, store, onObject, totalSize, pace: new Pace(request) });
  const reader = new PackReader(source, new BufferPool(cacheShares(options.maxCacheSize).spareBuffers));
  const job = { reader, isAlone: true, isPromisor: false, wants, connect, stopsAtFirstError, onEntryRead };
  const verified = await runPipeline(job, context);
  const result = context.result();
  return { result, extra: verified && result.ok ? await whenSound?.({ ...verified, reader, context }) : undefined };
}

/** Does the same while the pack is being written to `storage`. `whenSound` is called once all of it is there. */
export async function verifyStream<Extra>(
  input: PackInput,
  storage: PackStorage,
  request: PackRequest,
  whenSound?: (pack: SoundPack, download: Download) => Promise<Extra>,
): Promise<Outcome<Extra>> {
  const longest = Math.min(longestPack(request), storage instanceof MemoryStorage ? LARGEST_ARRAY : Infinity);
  const cancellation = new Cancellation(request.signal);
  const download = new Download(storage, cancellation, {
    cannotPauseSource: request.cannotPauseSource,
    staysOpen: request.sourceStaysOpen,
  });
  const received = download.receive(input as Source, longest);
  received.catch(() => {});
  try {
    const outcome = await verifySource(new PackWindow(download), { ...request, signal: cancellation.signal }, (pack) =>
      untilAborted(() => received, cancellation.signal).then(() => whenSound?.(pack, download) as Promise<Extra>),
    );
    // Something that is no pack may still be arriving. It is read to its end, unless nothing would bound that.
    const readsOn = Number.isFinite(longest) && !request.stopsAtFirstError && !request.sourceStaysOpen;
    const isAbandoned = !Number.isFinite(download.size) && !readsOn;
    if (isAbandoned) cancellation.abort(new PackRefusedError(outcome.result.findings));
    else await untilAborted(() => received, cancellation.signal);
    return outcome;
  } catch (error) {
    cancellation.abort(error);
    if (cancellation.reason === TOO_LONG) return tooLong(request, longest);
    throw cancellation.reason;
  } finally {
    cancellation.close();
    // The caller may close or discard the storage as soon as this call has settled.
    await untilAborted(() => download.whenIdle(), request.signal);
  }
}
