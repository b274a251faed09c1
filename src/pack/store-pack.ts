// Defines the public function that verifies and indexes a pack while it is written to a storage.

import { invalidType } from '../base/errors.js';
import { type FinishedPack, finishPack } from './finish-pack.js';
import type { VerifyResult } from './fsck/context.js';
import { checkArguments, type PackInput, verifyStream } from './input.js';
import { type PackOptions, type PackRequest, toPackRequest } from './options.js';
import { PackRefusedError } from './refusal.js';
import type { PackStorage } from './source/storage.js';

export interface StoreResult extends VerifyResult, FinishedPack {}

/** This is `storePack` for arguments that are checked already. */
export async function storeRequested(
  input: PackInput,
  storage: PackStorage,
  request: PackRequest,
): Promise<StoreResult> {
  const { result, extra } = await verifyStream(input, storage, request, (pack, download) =>
    pack.context.pace.run(finishPack(pack, download, request.deflate)),
  );
  if (!extra) throw new PackRefusedError(result.findings);
  return { ...result, ...extra };
}

/**
 * Writes a pack to `storage` and verifies it as it arrives, in memory that does not grow with the pack's length. It
 * completes a thin pack from the store, and gives the index that `git index-pack` would. Damage rejects with a
 * `PackRefusedError`. After any rejection, discard what the storage holds.
 *
 * @example
 * const { index, checksum, size } = await storePack(request.body, storage, { maxCacheSize: 16 << 20 });
 */
export async function storePack(
  input: PackInput,
  storage: PackStorage,
  options: PackOptions = {},
): Promise<StoreResult> {
  const request = await checkArguments(input, () => {
    if (typeof storage?.write !== 'function' || typeof storage.read !== 'function')
      throw invalidType('storage', 'an object with the functions write and read', storage);
    return toPackRequest(options);
  });
  return storeRequested(input, storage, request);
}
