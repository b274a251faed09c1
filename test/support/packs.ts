// Writes packs and indexes as they are told, valid or not.

import { crc32, deflateSync } from 'node:zlib';
import { concat, fromHex, nodeObjectId, nodeSha1 } from './bytes.js';

const TYPE_NUMBERS = { commit: 1, tree: 2, blob: 3, tag: 4, offsetDelta: 6, refDelta: 7 };

export const word = (value) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff);
export const sealed = (body) => concat(body, fromHex(nodeSha1(body)));
export const resealed = (file) => sealed(file.subarray(0, -20));

function sevenBitGroups(value) {
  return value < 0x80 ? [value] : [0x80 + (value % 0x80), ...sevenBitGroups(Math.floor(value / 0x80))];
}

export function entryHeader(type, size) {
  const first = ((TYPE_NUMBERS[type] ?? type) << 4) + (size % 16);
  return size < 16 ? [first] : [0x80 + first, ...sevenBitGroups(Math.floor(size / 16))];
}

export function distanceBytes(distance) {
  const bytes = [distance % 0x80];
  for (let rest = Math.floor(distance / 0x80); rest > 0; rest = Math.floor(rest / 0x80))
    bytes.unshift(0x80 + (--rest % 0x80));
  return bytes;
}

export const delta = (baseSize, size, ...instructions) =>
  concat(sevenBitGroups(baseSize), sevenBitGroups(size), ...instructions);
export const copy = (start, length) => [0xff, ...word(start).reverse(), ...word(length).reverse().slice(0, 3)];
export const insert = (text) => concat([Buffer.byteLength(text)], text);

/** A delta that adds `text` to the end of a base. */
export const appending = (baseSize, text) => delta(baseSize, baseSize + text.length, copy(0, baseSize), insert(text));

const sortedById = (placed) => placed.toSorted((a, b) => (a.id < b.id ? -1 : 1));
const fanOutOf = (placed) =>
  Array.from(
    { length: 256 },
    (_, byte) => placed.filter(({ id }) => Number.parseInt(id.slice(0, 2), 16) <= byte).length,
  );

/** `placed` has each object's `id`, `offset` and `crc`. */
export function packIndex(placed, packChecksum) {
  const sorted = sortedById(placed);
  const large = sorted.filter(({ offset }) => offset >= 2 ** 31);
  return sealed(
    concat(
      [0xff744f63, 2, ...fanOutOf(placed)].flatMap(word),
      fromHex(sorted.map(({ id }) => id).join('')),
      sorted.flatMap(({ crc }) => word(crc)),
      sorted.flatMap((object) => word(large.includes(object) ? 2 ** 31 + large.indexOf(object) : object.offset)),
      large.flatMap(({ offset }) => [...word(Math.floor(offset / 2 ** 32)), ...word(offset)]),
      packChecksum,
    ),
  );
}

export function packIndexOfVersion1(placed, packChecksum) {
  const records = sortedById(placed).map(({ id, offset }) => concat(word(offset), fromHex(id)));
  return sealed(concat(fanOutOf(placed).flatMap(word), ...records, packChecksum));
}

/**
 * An entry is `{ type, data }`, or a delta `{ base, data }` whose base is an entry's number or an id. `size`,
 * `distance` and `stream` override what would be written; `id` is for the index.
 */
export function makePack(entries, { version = 2, count = entries.length } = {}) {
  const parts = [concat('PACK', word(version), word(count))];
  const placed = [];
  let offset = 12;
  for (const {
    type,
    base,
    data,
    size = data.length,
    distance,
    stream = deflateSync(data),
    id = '0'.repeat(40),
  } of entries) {
    let header = entryHeader(type ?? 'refDelta', size);
    if (typeof base === 'string') header = concat(header, fromHex(base));
    else if (base !== undefined)
      header = concat(entryHeader('offsetDelta', size), distanceBytes(distance ?? offset - placed[base].offset));
    const bytes = concat(header, stream);
    parts.push(bytes);
    placed.push({ id, offset, crc: crc32(bytes) });
    offset += bytes.length;
  }
  const pack = sealed(Buffer.concat(parts));
  return { pack, placed, index: () => packIndex(placed, pack.subarray(-20)) };
}

/** Gives a zlib stream of `data` that begins with this many empty blocks. */
export function paddedStream(data, blocks) {
  const [plain, padding] = [deflateSync(data), Buffer.alloc(5 * blocks, Buffer.of(0, 0, 0, 0xff, 0xff))];
  return concat(plain.subarray(0, 2), padding, plain.subarray(2));
}

/** An entry for `makePack` that holds a whole object. */
export const whole = (type, content) => ({ type, data: concat(content), id: nodeObjectId(type, content) });

/** A store of these entries, which notes what it is asked to read. */
export function storeOf(...entries) {
  const reads = [];
  const read = (id) => {
    reads.push(`${id}`);
    const found = entries.find((entry) => id.equals(entry.id));
    return found && { type: found.type, content: found.data };
  };
  return { read, reads };
}

/** A storage in memory that answers late, forgets nothing, and notes its calls. It fails if two calls overlap. */
export function storageOf({ isSync = false } = {}) {
  const storage = { bytes: new Uint8Array(0), writes: [], reads: [] };
  let isBusy = false;
  function call(action) {
    if (isBusy) throw new Error('two calls overlap');
    if (isSync) return action();
    isBusy = true;
    return new Promise((resolve) => setImmediate(resolve)).then(() => {
      isBusy = false;
      return action();
    });
  }
  return Object.assign(storage, {
    write: (bytes, offset) =>
      call(() => {
        storage.writes.push([offset, bytes.length]);
        const missing = offset + bytes.length - storage.bytes.length;
        if (missing > 0) storage.bytes = concat(storage.bytes, new Uint8Array(missing));
        storage.bytes.set(bytes, offset);
      }),
    read: (offset, length) =>
      call(() => storage.reads.push([offset, length]) && storage.bytes.slice(offset, offset + length)),
  });
}

/** Gives bytes in chunks whose lengths `nextLength` picks. Every chunk is in the same array, as a reader's would be. */
export async function* inChunks(bytes, nextLength) {
  const buffer = new Uint8Array(bytes.length);
  for (let at = 0, length = 0; at < bytes.length; at += length) {
    length = Math.min(nextLength(), bytes.length - at);
    buffer.set(bytes.subarray(at, at + length));
    yield buffer.subarray(0, length);
    buffer.fill(0xaa, 0, length);
  }
}
