// Reads the packs' indexes, each once in a call. One that a crash or a power cut has
// damaged is made again from its pack.

import { equalBytes } from '../../base/arrays.js';
import type { WebSignal } from '../../base/platform-types.js';
import { CorruptObjectError, PROBLEM_IDS, PROBLEMS } from '../../git/problems.js';
import { finishPack } from '../../pack/finish-pack.js';
import { PackIndex, refuseIndex } from '../../pack/idx/decode.js';
import { FAN_OUT_LENGTH } from '../../pack/idx/format.js';
import { verifySource } from '../../pack/input.js';
import { toPackRequest } from '../../pack/options.js';
import type { PackSource } from '../../pack/source/pack-source.js';
import type { SafeWriter } from '../../repository/fs/safe-writer.js';
import { indexPathOf } from '../../repository/layout/paths.js';
import { aboutFile } from '../../repository/objects/pack-list.js';
import { asOwnFault } from '../../repository/receive/receiver-store.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';

const SECTOR_LENGTH = 512;

/** Sectors that never reached the disk read as zeros. Looking for them is far quicker than the index's checksum. */
function hasZeroedSector(index: Uint8Array): boolean {
  const isZero = (start: number, length: number): boolean =>
    index.subarray(start, start + length).every((byte) => byte === 0);
  // A fan-out table can be all zeros, so the search starts after it.
  for (let at = FAN_OUT_LENGTH + SECTOR_LENGTH; at + SECTOR_LENGTH <= index.length; at += SECTOR_LENGTH)
    if (index[at] === 0 && isZero(at, SECTOR_LENGTH)) return true;
  return isZero(index.length - DIGEST_LENGTH, DIGEST_LENGTH);
}

/** Gives the reason if the index is plainly damaged. */
export function damageIn(index: Uint8Array): CorruptObjectError | undefined {
  try {
    new PackIndex(index);
    return hasZeroedSector(index) ? refuseIndex('has sectors of zeros') : undefined;
  } catch (error) {
    if (error instanceof CorruptObjectError) return error;
    throw error;
  }
}

/** Gives nothing if the pack is damaged. No rule can refuse it, since it was accepted when it was stored. */
async function indexOf(pack: PackSource, signal: WebSignal | undefined): Promise<Uint8Array | undefined> {
  const request = toPackRequest({ ignore: PROBLEM_IDS, maxTotalSize: Number.MAX_SAFE_INTEGER, maxFindings: 0, signal });
  const onlyWarned = PROBLEM_IDS.filter((problem) => PROBLEMS[problem] !== 'damage');
  const { extra } = await verifySource(pack, { ...request, options: { ...request.options, onlyWarned } }, (sound) =>
    sound.context.pace.run(finishPack(sound, { write() {} })),
  );
  return extra?.index;
}

/** This lends a pack to `use`. It gives nothing if the pack is absent. */
type WithPack = <T>(path: string, use: (pack: PackSource) => Promise<T>) => Promise<T | undefined>;

export interface IndexOptions {
  signal?: WebSignal;
  /** Whether a damaged index is left as it is. */
  isReadOnly?: boolean;
  /** Hears of an index that is damaged, and cannot be made again. */
  onDamage?(error: CorruptObjectError): unknown;
}

/** An index is replaced only by one that was made from a sound pack. Otherwise its file stays as it is. */
export class Indexes {
  readonly #writer: SafeWriter;
  readonly #withPack: WithPack;
  readonly #options: IndexOptions;
  readonly #read = new Map<string, Promise<Uint8Array | undefined>>();
  readonly #mended = new Set<string>();

  constructor(writer: SafeWriter, withPack: WithPack, options: IndexOptions) {
    this.#writer = writer;
    this.#withPack = withPack;
    this.#options = options;
  }

  /** Gives nothing if the index is absent. If it cannot be mended, it is given as it is. */
  read(path: string): Promise<Uint8Array | undefined> {
    const index = this.#read.get(path) ?? this.#readAndMend(path);
    this.#read.set(path, index);
    return index;
  }

  /** This is for an index that looks sound, but does not fit its pack. It says whether the index has changed. */
  async mend(packPath: string): Promise<boolean> {
    const path = indexPathOf(packPath);
    const mended = await this.#remake(path, await this.read(path));
    if (mended) this.forget(path);
    return mended !== undefined;
  }

  /** The next `read` will take this index from its file again. */
  forget(path: string): void {
    this.#read.delete(path);
  }

  async #readAndMend(path: string): Promise<Uint8Array | undefined> {
    const bytes = await this.#writer.fs.read(path);
    const damage = bytes && damageIn(bytes);
    if (!damage) return bytes;
    const remade = await this.#remake(path, bytes);
    if (!remade) await this.#options.onDamage?.(asOwnFault(aboutFile(path, damage)) as CorruptObjectError);
    return remade ?? bytes;
  }

  /** Gives the new index if it differs from the old. An alternate belongs to another repository, and is left alone. */
  async #remake(path: string, old: Uint8Array | undefined): Promise<Uint8Array | undefined> {
    if (!old || this.#options.isReadOnly || this.#mended.has(path) || !path.startsWith(this.#writer.packFolder))
      return undefined;
    this.#mended.add(path);
    const index = await this.#withPack(path.replace(/idx$/, 'pack'), (pack) => indexOf(pack, this.#options.signal));
    if (!index || equalBytes(index, old)) return undefined;
    await this.#writer.replace(path, index);
    return index;
  }
}
