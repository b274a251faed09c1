// Defines the public function that verifies and indexes a pack in memory.

import { type Bytes, unshared } from '../base/views.js';
import { inMemory } from '../git/inflate/inflater.js';
import { type FinishedPack, finishPack } from './finish-pack.js';
import type { VerifyResult } from './fsck/context.js';
import { bytesOf, checkArguments, type PackInput, verifySource } from './input.js';
import { type PackOptions, type PackRequest, toPackRequest } from './options.js';
import { PackRefusedError } from './refusal.js';
import { MemoryStorage } from './source/storage.js';
import { storeRequested } from './store-pack.js';

export interface IndexResult extends VerifyResult, Omit<FinishedPack, 'size'> {
  /** This is the input or, if that was a thin pack, the input completed with its bases. */
  pack: Bytes;
}

async function indexBytes(bytes: Uint8Array, request: PackRequest): Promise<IndexResult> {
  const { result, extra } = await verifySource(inMemory(bytes), request, async (sound) => {
    const isThin = sound.external.lacking.size > 0;
    const completed = new MemoryStorage();
    if (isThin) completed.write(bytes, 0);
    const { index, checksum } = await sound.context.pace.run(finishPack(sound, completed));
    return { pack: isThin ? completed.take() : unshared(bytes), index, checksum };
  });
  if (!extra) throw new PackRefusedError(result.findings);
  return { ...result, ...extra };
}

/**
 * Verifies a pack as `verifyPack` does, completes it from the store if it is thin, and makes the index that
 * `git index-pack` would. Damage rejects with a `PackRefusedError`. `storePack` does this without holding the pack.
 *
 * @example
 * const { pack, index, checksum } = await indexPack(request.body, { store, strict: true });
 */
export async function indexPack(input: PackInput, options: PackOptions = {}): Promise<IndexResult> {
  const request = await checkArguments(input, () => toPackRequest(options));
  const bytes = bytesOf(input);
  if (bytes) return indexBytes(bytes, request);
  const storage = new MemoryStorage();
  const { size: _, ...stored } = await storeRequested(input, storage, request);
  return { ...stored, pack: storage.take() };
}
