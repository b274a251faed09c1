// Defines the public function that verifies a pack and keeps nothing.

import { untilAborted } from '../base/abort.js';
import { hasTrueSize, isBlob } from '../base/blob.js';
import { inMemory } from '../git/inflate/inflater.js';
import type { VerifyResult } from './fsck/context.js';
import { blobAsSource, bytesOf, checkArguments, type PackInput, verifySource, verifyStream } from './input.js';
import { type PackOptions, toPackRequest } from './options.js';
import { MemoryStorage } from './source/storage.js';

/**
 * Rehashes every object of a pack with detection, and applies git's rules. Damage does not reject, so look at `ok`.
 * A Blob is read by slices. A stream is verified as it arrives, and is kept in memory until the end.
 *
 * @example
 * const { ok, counts, findings } = await verifyPack(fileInput.files[0], { maxObjectSize: 100e6 });
 */
export async function verifyPack(input: PackInput, options: PackOptions = {}): Promise<VerifyResult> {
  const request = await checkArguments(input, () => toPackRequest(options));
  const bytes = bytesOf(input);
  const canSlice = isBlob(input) && input.size > 0 && (await untilAborted(() => hasTrueSize(input), request.signal));
  const source = bytes ? inMemory(bytes) : canSlice && blobAsSource(input);
  const { result } = await (source ? verifySource(source, request) : verifyStream(input, new MemoryStorage(), request));
  return result;
}
