// Reads single objects out of an indexed pack, in any order.

import { digestToHex } from '../../base/hex.js';
import type { Steps } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checkSize } from '../../git/size-limit.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { type EntryHeader, OFFSET_DELTA, PACK_HEADER_LENGTH, REF_DELTA } from '../data/decode.js';
import { PackReader, WORK_PER_ENTRY } from '../data/read.js';
import { applyDelta } from '../delta/apply.js';
import type { PackIndex } from '../idx/decode.js';
import { idFromHex } from '../objects/ids.js';
import type { StoredObject } from './store.js';

export interface IndexedPack {
  /** Unique among the packs that share a cache. */
  number: number;
  reader: PackReader;
  index: PackIndex;
}

const CACHE_BYTES = 32 << 20;
const BYTES_PER_CACHED = 256;

/** The objects that were last made, since their neighbours in a chain tend to be asked for next. */
export class ObjectCache {
  // Two generations: when the newer is full, the older goes.
  #newer = new Map<string, StoredObject>();
  #older = new Map<string, StoredObject>();
  #bytes = 0;

  get(key: string): StoredObject | undefined {
    return this.#newer.get(key) ?? this.#older.get(key);
  }

  set(key: string, object: StoredObject): void {
    this.#bytes += BYTES_PER_CACHED + object.content.length;
    if (this.#bytes > CACHE_BYTES / 2) [this.#older, this.#newer, this.#bytes] = [this.#newer, new Map(), 0];
    if (object.content.length <= CACHE_BYTES / 2) this.#newer.set(key, object);
  }
}

type Entry = EntryHeader & { offset: number };

/** The entry at `start`, its base, and so on: down to a whole object, or to one that `isKnown`. */
function* chainFrom(
  { reader, index }: IndexedPack,
  start: number,
  isKnown: (offset: number) => boolean,
): Steps<Entry[]> {
  const chain: Entry[] = [];
  for (let offset = start; ; yield WORK_PER_ENTRY) {
    if (offset < PACK_HEADER_LENGTH || offset >= reader.end)
      throw new CorruptObjectError('badPackIndex', 'the index points outside its pack');
    const header = reader.header(offset);
    chain.push({ ...header, offset });
    if (header.kind < OFFSET_DELTA || isKnown(offset)) return chain;
    if (chain.length > index.count) throw new CorruptObjectError('badDelta', 'the deltas refer to each other');
    if (header.kind === REF_DELTA) {
      const baseId = digestToHex(reader.baseIdBefore(offset + header.length));
      const position = index.find(idFromHex(baseId));
      if (position < 0) throw new CorruptObjectError('missingBase', `the pack lacks the delta's base, ${baseId}`);
      offset = index.offsetAt(position);
    } else offset = header.baseOffset;
  }
}

export function* packedType(pack: IndexedPack, offset: number): Steps<ObjectType> {
  const chain = yield* chainFrom(pack, offset, () => false);
  return OBJECT_TYPES[chain[chain.length - 1].kind - 1];
}

/** The content is not hashed, and belongs to the cache. */
export function* readPacked(
  pack: IndexedPack,
  start: number,
  maxSize: number,
  cache: ObjectCache,
): Steps<StoredObject> {
  const { reader, number } = pack;
  const keyOf = (offset: number): string => `${number} ${offset}`;
  const exactly = { allocate: (length: number): Uint8Array => new Uint8Array(length) };
  const chain = yield* chainFrom(pack, start, (offset) => cache.get(keyOf(offset)) !== undefined);
  let object = cache.get(keyOf(chain[chain.length - 1].offset));
  if (object) chain.pop();
  for (const { kind, offset, length, size } of chain.reverse()) {
    checkSize(size, maxSize);
    const bytes = yield* reader.load(offset + length, reader.end, size);
    object = object
      ? { type: object.type, content: yield* applyDelta(object.content, bytes, maxSize, exactly) }
      : { type: OBJECT_TYPES[kind - 1], content: bytes.slice() };
    reader.memory.recycle(bytes);
    cache.set(keyOf(offset), object);
    yield PackReader.workOf(0, object.content.length);
  }
  return object as StoredObject;
}
