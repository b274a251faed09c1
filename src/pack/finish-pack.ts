// Makes a sound pack fit to be stored: completes it if it is thin, and writes its index.

import { concatBytes } from '../base/arrays.js';
import { writeHex } from '../base/hex.js';
import { awaitOrDropWork, callOrDropWork, type Work } from '../base/steps.js';
import type { Bytes } from '../base/views.js';
import { DIGEST_LENGTH } from '../sha1/sizes.js';
import { Checksum } from './data/checksum.js';
import { crc32 } from './data/crc32.js';
import { PACK_HEADER_LENGTH } from './data/decode.js';
import { type Deflate, encodeEntryHeader, uncompressedStream } from './data/encode.js';
import { encodeIndex, type IndexedEntries } from './idx/encode.js';
import type { SoundPack } from './input.js';
import { hashInSteps } from './objects/hash.js';
import { ID_WORDS, idToHex } from './objects/ids.js';
import { PackRefusedError } from './refusal.js';
import { type PackStorage, PIECE_LENGTH } from './source/storage.js';

export interface FinishedPack {
  /** The pack's `.idx` file. */
  index: Bytes;
  /** The pack's trailer in hex. Git names the two files `pack-<checksum>.pack` and `pack-<checksum>.idx`. */
  checksum: string;
  /** The pack's length in bytes. */
  size: number;
}

type Writer = Pick<PackStorage, 'write'>;

/** Copies the columns that an index needs, with room for `added` more entries. */
function withRoom({ entries }: SoundPack, added: number): IndexedEntries {
  const { count } = entries;
  const ids = new Int32Array(ID_WORDS * (count + added));
  const crcs = new Int32Array(count + added);
  const offsets = new Float64Array(count + added + 1);
  ids.set(entries.ids.subarray(0, ID_WORDS * count));
  crcs.set(entries.crcs.subarray(0, count));
  offsets.set(entries.offsets.subarray(0, count + 1));
  return { ids, crcs, offsets };
}

/** Gives the pack a header with the new count, and writes the bases and a new trailer over the old trailer. */
function* completeThinPack(pack: SoundPack, storage: Writer, deflate: Deflate): Work<FinishedPack> {
  const { reader, context, external, entries } = pack;
  const all = withRoom(pack, external.lacking.size);
  const checksum = new Checksum();
  yield* reader.load(0, PACK_HEADER_LENGTH);
  const header = new Uint8Array(reader.source.bytes(0, PACK_HEADER_LENGTH));
  new DataView(header.buffer).setUint32(8, all.crcs.length);
  checksum.add(header);
  yield* reader.readRange(PACK_HEADER_LENGTH, reader.end, (bytes) => checksum.add(bytes));
  yield* callOrDropWork(() => storage.write(header, 0));

  const unwritten: Uint8Array[] = [];
  let written = reader.end;
  function* flush(): Work {
    const bytes = concatBytes(unwritten.splice(0));
    for (let at = 0; at < bytes.length; at += PIECE_LENGTH)
      yield* callOrDropWork(() => storage.write(bytes.subarray(at, at + PIECE_LENGTH), written + at));
    written += bytes.length;
  }
  let entry = entries.count;
  for (const hex of external.lacking) {
    const base = context.store && (yield* context.store.read(hex));
    const id = base && (yield* hashInSteps(base.type, base.content));
    if (!base || !id || idToHex(id) !== hex) {
      const message = `the store has lost or changed the base ${hex}`;
      throw new PackRefusedError([{ severity: 'error', problem: 'missingBase', message, offset: all.offsets[entry] }]);
    }
    const deflated = yield* awaitOrDropWork(deflate(base.content));
    for (const bytes of [encodeEntryHeader(base.type, base.content.length), deflated]) {
      for (let at = 0; at < bytes.length; at += PIECE_LENGTH) {
        const piece = bytes.subarray(at, at + PIECE_LENGTH);
        checksum.add(piece);
        all.crcs[entry] = crc32(all.crcs[entry], piece);
        yield piece.length;
      }
      unwritten.push(bytes);
    }
    all.ids.set(id, ID_WORDS * entry);
    all.offsets[++entry] = checksum.length;
    if (checksum.length - written >= PIECE_LENGTH) yield* flush();
  }
  const hex = checksum.end();
  const trailer = new Uint8Array(DIGEST_LENGTH);
  writeHex(hex, trailer, 0);
  unwritten.push(trailer);
  yield* flush();
  return { index: yield* encodeIndex(all, hex), checksum: hex, size: written };
}

/** `storage` holds the pack, and is written to only if the pack is thin. */
export function* finishPack(
  pack: SoundPack,
  storage: Writer,
  deflate: Deflate = uncompressedStream,
): Work<FinishedPack> {
  return yield* pack.external.lacking.size > 0 ? completeThinPack(pack, storage, deflate) : indexAsItIs(pack);
}

/** Indexes the entries that the pack has, even if it is thin. */
export function* indexAsItIs(pack: SoundPack): Work<FinishedPack> {
  const { ids, crcs, offsets, count } = pack.entries;
  const checksum = yield* pack.reader.readTrailer();
  const index = yield* encodeIndex({ ids, crcs: crcs.subarray(0, count), offsets }, checksum);
  return { index, checksum, size: pack.reader.source.size };
}
