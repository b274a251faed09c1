import type { Work } from '../base/steps.js';
import { inMemory } from '../git/inflate/inflater.js';
import type { PackInput } from './collect.js';
import { appendEntries, encodeEntry } from './data/encode.js';
import { PackReader } from './data/read.js';
import { encodeIndex } from './idx/encode.js';
import type { VerifyResult } from './objects/audit.js';
import { hashInto } from './objects/hash.js';
import { ID_WORDS, idToHex } from './objects/ids.js';
import { PackRefusedError } from './refusal.js';
import type { Store } from './store/store.js';
import { type Examined, examinePack, type PackOptions } from './verify-pack.js';

export interface IndexResult extends VerifyResult {
  /** The input, or a thin pack completed with its bases. */
  pack: Uint8Array;
  /** Its `.idx` file. */
  index: Uint8Array;
  /** Its trailer in hex. Git names the two files `pack-<checksum>`. */
  checksum: string;
}

function* complete(
  sound: NonNullable<Examined['sound']>,
  store: Store | undefined,
): Work<Omit<IndexResult, keyof VerifyResult>> {
  const { layout, lacking } = sound;
  let { pack } = sound;
  let { ids, offsets } = layout;
  const count = layout.types.length + lacking.size;
  if (store && lacking.size > 0) {
    ids = new Int32Array(ID_WORDS * count);
    ids.set(layout.ids);
    offsets = new Float64Array(count + 1);
    offsets.set(layout.offsets);
    const added: Uint8Array[] = [];
    for (const hex of lacking) {
      const entry = layout.types.length + added.length;
      const id = ids.subarray(ID_WORDS * entry, ID_WORDS * (entry + 1));
      const base = yield* store.read(hex);
      if (base) yield* hashInto(id, base.type, base.content);
      if (!base || idToHex(id) !== hex) {
        const message = `the store has lost or changed the base ${hex}`;
        throw new PackRefusedError([{ severity: 'error', problem: 'missingBase', message, offset: offsets[entry] }]);
      }
      added.push(encodeEntry(base.type, base.content));
      offsets[entry + 1] = offsets[entry] + added[added.length - 1].length;
    }
    pack = yield* appendEntries(pack, added);
  }
  const reader = new PackReader(inMemory(pack));
  const crcs = new Int32Array(count);
  for (let entry = 0; entry < count; entry++) {
    crcs[entry] = yield* reader.crcInSteps(offsets[entry], offsets[entry + 1]);
  }
  const checksum = reader.trailer;
  return { pack, index: yield* encodeIndex({ ids, crcs, offsets }, checksum), checksum };
}

/**
 * Verifies a pack as `verifyPack` does, completes it from the store if it is thin, and makes the index that
 * `git index-pack` would. Damage rejects with a `PackRefusedError`.
 *
 * @example
 * const { pack, index, checksum } = await indexPack(request.body, { store, strict: true });
 */
export async function indexPack(input: PackInput, options: PackOptions = {}): Promise<IndexResult> {
  const { result, sound, store, pace } = await examinePack(input, options);
  if (!sound) throw new PackRefusedError(result.findings);
  return { ...result, ...(await pace.run(complete(sound, store))) };
}
