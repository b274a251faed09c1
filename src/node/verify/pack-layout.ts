// Where a pack's entries are: from its index if that can be trusted, and otherwise by inflating one after another.

import { firstWhere } from '../../base/binary-search.js';
import { digestToHex } from '../../base/hex.js';
import type { Pace } from '../../base/pace.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checkSize, toSizeLimit } from '../../git/size-limit.js';
import { PACK_HEADER_LENGTH } from '../../pack/data/decode.js';
import { recycle } from '../../pack/data/recycling.js';
import { INDEX_HEADER_LENGTH, PackIndex, parseIndexHeader } from '../../pack/idx/decode.js';
import { sha1Stream } from '../../sha1/stream.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';
import { readAt, withRegularFile } from '../io/read.js';
import { WORK_PER_TASK } from '../threads/task.js';
import { errorAt, findingFor, type PlainFinding } from './findings.js';
import type { PackReader } from './pack-reader.js';

/** In shared memory, as every thread reads it. Entries are numbered in the order of the file. */
export interface PackLayout {
  /** Entry n runs from `offsets[n]` to `offsets[n + 1]`, or to where the pack's entries end, if that is sooner. */
  offsets: Float64Array;
  index?: { bytes: Uint8Array; positionOfEntry: Uint32Array };
}

export function shared<T>(Type: { new (buffer: SharedArrayBuffer): T; BYTES_PER_ELEMENT: number }, length: number): T {
  return new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT));
}

/** The entry that starts at `offset`, or -1. */
export function entryAt(offsets: Float64Array, offset: number): number {
  const entry = firstWhere(offsets.length - 1, (n) => offsets[n] >= offset);
  return entry < offsets.length - 1 && offsets[entry] === offset ? entry : -1;
}

/** Throws unless the index is whole and in order. */
export async function readIndex(path: string, signal: AbortSignal | undefined): Promise<PackIndex> {
  const bytes = await withRegularFile(path, ({ fd, size }) => {
    parseIndexHeader(readAt(fd, new Uint8Array(INDEX_HEADER_LENGTH), 0), size);
    checkSize(size, toSizeLimit('size', size));
    return readAt(fd, shared(Uint8Array, size), 0);
  });
  const index = new PackIndex(bytes);
  const checksumAt = bytes.length - DIGEST_LENGTH;
  if (digestToHex(await sha1Stream([bytes.subarray(0, checksumAt)], { signal })) !== digestToHex(bytes, checksumAt)) {
    throw new CorruptObjectError('badPackIndex', 'the index fails its checksum', checksumAt);
  }
  index.checkOrder();
  index.checkLargeOffsets();
  return index;
}

export function layoutFromIndex(index: PackIndex): PackLayout {
  const offsets = shared(Float64Array, index.count + 1);
  for (let position = 0; position < index.count; position++) offsets[position] = index.offsetAt(position);
  offsets[index.count] = Number.POSITIVE_INFINITY;
  offsets.sort();
  const refuse = (reason: string): never => {
    throw new CorruptObjectError('badPackIndex', `the index ${reason}`);
  };
  if (index.count > 0 && offsets[0] !== PACK_HEADER_LENGTH) refuse(`puts the first object at offset ${offsets[0]}`);
  const positionOfEntry = shared(Uint32Array, index.count);
  for (let position = 0; position < index.count; position++) {
    const entry = entryAt(offsets, index.offsetAt(position));
    if (offsets[entry + 1] === offsets[entry]) refuse(`puts two objects at offset ${offsets[entry]}`);
    positionOfEntry[entry] = position;
  }
  return { offsets, index: { bytes: index.bytes, positionOfEntry } };
}

export interface PackFile {
  file: string;
  /** The number of objects, by the header. */
  count: number;
  /** Where the trailer starts. */
  end: number;
}

/** Nothing marks where an entry starts, so the first one that cannot be inflated hides all those after it. */
export async function layoutByScanning(
  { file, count, end }: PackFile,
  reader: PackReader,
  pace: Pace,
  findings: PlainFinding[],
): Promise<PackLayout> {
  const found = [PACK_HEADER_LENGTH];
  let offset = PACK_HEADER_LENGTH;
  try {
    while (found.length <= count && offset < end) {
      const { length, size } = reader.header(offset, end);
      const extent = { start: offset + length, end, size };
      const small = reader.inflateSmall(extent);
      if (small) recycle(small.bytes);
      offset = extent.start + (small?.consumed ?? (await reader.stream(extent, () => {})));
      found.push(offset);
      if (pace.advance(0, WORK_PER_TASK + size)) await pace.rest();
    }
    if (found.length <= count) {
      findings.push(
        errorAt(
          { file, offset },
          'badPack',
          `the pack ends after ${found.length - 1} of its declared ${count} objects`,
        ),
      );
    } else if (offset < end) {
      findings.push(
        errorAt({ file, offset }, 'badPack', `${end - offset} bytes follow the pack's declared ${count} objects`),
      );
    }
  } catch (error) {
    const finding = findingFor(error, { file, offset });
    const hidden = count - found.length;
    if (hidden > 0) finding.message += `; without an index, the ${hidden} declared objects after it cannot be found`;
    findings.push(finding);
  }
  const offsets = shared(Float64Array, found.length);
  offsets.set(found);
  return { offsets };
}
