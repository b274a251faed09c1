import { checkBytes } from '../base/arguments.js';
import { readWord } from '../base/hex.js';
import { readOptions } from '../base/options.js';
import { hashObjectStream } from '../object/object-hasher.js';
import { type LooseObject, LooseParser } from './loose-parser.js';
import { checkSize, MAX_INFLATION, toSizeLimit } from './size-limit.js';
import { classifyInflateError, isStreamDamage, streamDamage } from './stream-damage.js';

/** Some runtimes inflate all of a write at once, so writes are small, and the header's is smaller. */
const FIRST_WRITE = 512;
const LATER_WRITES = 16384;

async function writeAll(compressed: Uint8Array, writer: WritableStreamDefaultWriter<BufferSource>): Promise<void> {
  for (let start = 0, end = FIRST_WRITE; start < compressed.length; start = end, end += LATER_WRITES) {
    await writer.write(new Uint8Array(compressed.subarray(start, end)));
  }
  await writer.close();
}

async function inflate(
  compressed: Uint8Array,
  format: CompressionFormat,
  onChunk: (chunk: Uint8Array) => void,
): Promise<void> {
  const { readable, writable } = new DecompressionStream(format);
  const reader = readable.getReader();
  const read = (): Promise<ReadableStreamReadResult<Uint8Array>> =>
    reader.read().catch((error) => {
      throw streamDamage(classifyInflateError(error));
    });
  // A failure shows on the reading side too.
  writeAll(compressed, writable.getWriter()).catch(() => {});
  try {
    for (let step = await read(); !step.done; step = await read()) onChunk(step.value);
  } catch (error) {
    reader.cancel().catch(() => {});
    throw error;
  }
}

/** Some runtimes give no reason for refusing a stream. If all of it inflates but its last four bytes, those are wrong. */
async function isSoundButForChecksum(compressed: Uint8Array, maxSize: number): Promise<boolean> {
  const isZlibHeader = (compressed[0] & 0x0f) === 8 && ((compressed[0] << 8) | compressed[1]) % 31 === 0;
  const parser = new LooseParser(({ size }) => {
    checkSize(size, maxSize);
    return () => {};
  });
  const inflated = inflate(compressed.subarray(2, -4), 'deflate-raw', (chunk) => parser.push(chunk));
  return inflated
    .then(() => parser.end())
    .then(
      () => isZlibHeader,
      () => false,
    );
}

/** RFC 1950, section 8.2. */
function adler32(checksum: number, bytes: Uint8Array): number {
  let low = checksum & 0xffff;
  let high = checksum >>> 16;
  for (let i = 0; i < bytes.length; low %= 65521, high %= 65521) {
    for (const end = Math.min(i + 2048, bytes.length); i < end; i++) {
      low += bytes[i];
      high += low;
    }
  }
  return (high << 16) | low;
}

/**
 * Reads a file from `.git/objects/xx/`, and hashes it with detection. The caller compares `id` with the file's name.
 * `maxSize`, 1 GiB by default, is enforced from the header, before the content is inflated.
 *
 * @example
 * const { type, content, id } = await inflateLooseObject(await readFile('.git/objects/ce/0136…'));
 */
export async function inflateLooseObject(file: Uint8Array, options: { maxSize?: number } = {}): Promise<LooseObject> {
  const compressed = checkBytes('compressed', file);
  const maxSize = toSizeLimit('maxSize', readOptions(options).maxSize);
  if (compressed.length === 0) throw streamDamage('empty');

  let content = new Uint8Array(0);
  let checksum = 1;
  const parser = new LooseParser(({ size }) => {
    checkSize(size, maxSize);
    content = new Uint8Array(Math.min(size, MAX_INFLATION * compressed.length));
    return (chunk, offset) => content.set(chunk, offset);
  });
  await inflate(compressed, 'deflate', (chunk) => {
    parser.push(chunk);
    checksum = adler32(checksum, chunk);
  }).catch(async (error) => {
    throw isStreamDamage(error, 'invalid') && (await isSoundButForChecksum(compressed, maxSize))
      ? streamDamage('checksum')
      : error;
  });
  // Some runtimes accept a stream that is cut, or that has bytes after it. A whole one ends in its checksum.
  const isChecksumAt = (offset: number): boolean =>
    offset + 4 <= compressed.length && readWord(compressed, offset) === checksum;
  if (!isChecksumAt(compressed.length - 4))
    throw streamDamage(compressed.some((_, offset) => isChecksumAt(offset)) ? 'trailing' : 'cut');
  const { type } = parser.end();
  return { type, content, id: await hashObjectStream(type, [content], { size: content.length }) };
}
