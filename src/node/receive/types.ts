// Defines the public types of `openRepository`.

import type { Bytes } from '../../base/views.js';
import type { ObjectType } from '../../object/header.js';
import type { VerifyResult } from '../../pack/fsck/context.js';
import type { PackInput } from '../../pack/input.js';
import type { PackOptions } from '../../pack/options.js';
import type { ObjectId } from '../../sha1/object-id.js';

export interface PushOptions extends Omit<PackOptions, 'store'> {
  /**
   * Is awaited once the pack is verified and connected, and before it is stored, even if it has no objects. `objects`
   * reads the pack and the repository together, until this call ends. If it throws, `addPack` rejects with that error,
   * and nothing is stored.
   */
  onVerified?(objects: Pick<Repository, 'read' | 'has'>): unknown;
}

/** A repository's objects. It can be given as the `store` of the functions in `sha1dc/pack`. */
export interface Repository {
  /** The object is rehashed with detection. An absent one gives `undefined`. */
  read(id: ObjectId | string): Promise<{ type: ObjectType; content: Bytes; id: ObjectId } | undefined>;
  has(id: ObjectId | string): Promise<boolean>;
  /**
   * Verifies a pack as it arrives, checks that its history is complete, completes it if it is thin, and stores it. It
   * reads `input` up to the pack's trailer. A pack with no objects is not stored, and has no `checksum`.
   * The new files are read-only, and follow the `core.sharedRepository` in the repository's own `config` file.
   */
  addPack(input: PackInput, options?: PushOptions): Promise<VerifyResult & { checksum: string | undefined }>;
  /**
   * Waits for the calls that are under way, removes the `.keep` files of the packs that it added, and closes its files.
   */
  close(): Promise<void>;
}
