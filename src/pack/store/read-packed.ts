// Reads single objects out of an indexed pack, in any order. It climbs from the object up to its bases, where the
// verifier's walk goes down from them, because there is no table of the pack's deltas here.

import { digestToHex } from '../../base/hex.js';
import type { Work } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checkSize } from '../../git/size-limit.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import {
  type EntryHeader,
  MAX_ENTRY_HEADER_LENGTH,
  OFFSET_DELTA,
  PACK_HEADER_LENGTH,
  REF_DELTA,
} from '../data/decode.js';
import { type PackReader, WORK_PER_ENTRY, workOf } from '../data/read.js';
import { applyDelta } from '../delta/apply.js';
import type { PackIndex } from '../idx/decode.js';
import { idFromHex } from '../objects/ids.js';
import type { StoredObject } from './store.js';

export interface ReadablePack {
  /** This number is unique among the packs that share a cache. */
  number: number;
  reader: PackReader;
  /** How many entries the pack has. */
  count: number;
  /** Says where the base of a reference delta starts. It gives nothing if the pack lacks that base. */
  offsetOfBase(id: string, offsetOfDelta: number): number | undefined;
}

export function indexedPack(number: number, reader: PackReader, index: PackIndex): ReadablePack {
  function offsetOfBase(id: string): number | undefined {
    const position = index.find(idFromHex(id));
    return position < 0 ? undefined : index.offsetAt(position);
  }
  return { number, reader, count: index.count, offsetOfBase };
}

const BYTES_PER_CACHED = 256;
const MOST_KNOWN_TYPES = 1 << 16;

/** This cache keeps the objects that were made last, since their neighbours in a chain tend to be asked for next. */
export class ObjectCache {
  readonly #mostBytes: number;
  // There are two generations. When the newer is full, the older goes.
  #newer = new Map<string, StoredObject>();
  #older = new Map<string, StoredObject>();
  #bytes = 0;

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  get(key: string): StoredObject | undefined {
    return this.#newer.get(key) ?? this.#older.get(key);
  }

  set(key: string, object: StoredObject): void {
    this.#bytes += BYTES_PER_CACHED + object.content.length;
    if (this.#bytes > this.#mostBytes / 2) {
      this.#older = this.#newer;
      this.#newer = new Map();
      this.#bytes = 0;
    }
    if (object.content.length <= this.#mostBytes / 2) this.#newer.set(key, object);
  }
}

/** `outsideBase` is the id of the entry's base, if the pack is thin and lacks that. */
type Entry = { header: EntryHeader; offset: number; outsideBase?: string };

function missingBase(id: string): CorruptObjectError {
  return new CorruptObjectError('missingBase', `the pack lacks the delta's base, ${id}`);
}

/** Lists the entry at `start`, its base, and so on, as far as the pack has them or up to an entry that `isKnown`. */
function* chainFrom(pack: ReadablePack, start: number, isKnown: (offset: number) => boolean): Work<Entry[]> {
  const { reader } = pack;
  const chain: Entry[] = [];
  for (let offset = start; ; yield WORK_PER_ENTRY) {
    if (offset < PACK_HEADER_LENGTH || offset >= reader.end)
      throw new CorruptObjectError('badPackIndex', 'the index points outside its pack');
    if (!reader.has(offset, offset + MAX_ENTRY_HEADER_LENGTH))
      yield* reader.load(offset, offset + MAX_ENTRY_HEADER_LENGTH);
    const header = reader.header(offset);
    chain.push({ header, offset });
    if (header.kind < OFFSET_DELTA || isKnown(offset)) return chain;
    if (chain.length > pack.count) throw new CorruptObjectError('badDelta', 'the deltas refer to each other');
    if (header.kind === REF_DELTA) {
      const baseId = digestToHex(reader.baseIdBefore(offset + header.length));
      const baseOffset = pack.offsetOfBase(baseId, offset);
      if (baseOffset === undefined) return [...chain.slice(0, -1), { header, offset, outsideBase: baseId }];
      offset = baseOffset;
    } else offset = header.baseOffset;
  }
}

/** Gives the id of the base that this object needs and its pack lacks, if there is one. It reads only headers. */
export function* outsideBaseOf(pack: ReadablePack, start: number): Work<string | undefined> {
  return (yield* chainFrom(pack, start, () => false)).pop()?.outsideBase;
}

/** Reads only headers. `known` has the types of entries by their offsets, and gains those of this object's bases. */
export function* packedType(pack: ReadablePack, start: number, known: Map<number, ObjectType>): Work<ObjectType> {
  const chain = yield* chainFrom(pack, start, (offset) => known.has(offset));
  const last = chain[chain.length - 1];
  if (last.outsideBase) throw missingBase(last.outsideBase);
  const type = known.get(last.offset) ?? OBJECT_TYPES[last.header.kind - 1];
  if (known.size > MOST_KNOWN_TYPES) known.clear();
  for (const { offset } of chain) known.set(offset, type);
  return type;
}

const EXACTLY = { allocate: (length: number): Uint8Array => new Uint8Array(length) };

/**
 * The content is not hashed here. It belongs to the cache, so the caller must not change it. `readOutside` is asked for
 * a base that the pack lacks.
 */
export function* readPacked(
  pack: ReadablePack,
  start: number,
  maxSize: number,
  cache: ObjectCache,
  readOutside?: (id: string) => Work<StoredObject | undefined>,
): Work<StoredObject> {
  const { reader, number } = pack;
  const keyOf = (offset: number): string => `${number} ${offset}`;
  const chain = yield* chainFrom(pack, start, (offset) => cache.get(keyOf(offset)) !== undefined);
  const { offset: lastOffset, outsideBase } = chain[chain.length - 1];
  let object = cache.get(keyOf(lastOffset));
  if (object) chain.pop();
  else if (outsideBase) {
    object = readOutside && (yield* readOutside(outsideBase));
    if (!object) throw missingBase(outsideBase);
  }
  for (const { header, offset } of chain.reverse()) {
    checkSize(header.size, maxSize);
    const bytes = yield* reader.inflate({ start: offset + header.length, end: reader.end, size: header.size });
    object = object
      ? { type: object.type, content: yield* applyDelta(object.content, bytes, maxSize, EXACTLY) }
      : { type: OBJECT_TYPES[header.kind - 1], content: bytes.slice() };
    reader.buffers.recycle(bytes);
    cache.set(keyOf(offset), object);
    yield workOf(0, object.content.length);
  }
  return object as StoredObject;
}
