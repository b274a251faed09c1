import { hashObjectStream } from '../object/object-hasher.js';
import { checkBytes, checkOptions } from '../sha1/arguments.js';
import { readWord } from '../sha1/hex.js';
import { type LooseObject, LooseParser } from './loose-parser.js';
import { checkSize, MAX_INFLATION, toSizeLimit } from './size-limit.js';
import { classifyInflateError, streamDamage } from './stream-damage.js';

/** Some runtimes inflate all of a write at once, so writes are small, and the header's is smaller. */
const FIRST_WRITE = 512;
const LATER_WRITES = 16384;

async function writeAll(compressed: Uint8Array, writer: WritableStreamDefaultWriter<BufferSource>): Promise<void> {
  for (let start = 0, end = FIRST_WRITE; start < compressed.length; start = end, end += LATER_WRITES) {
    await writer.write(new Uint8Array(compressed.subarray(start, end)));
  }
  await writer.close();
}

async function inflate(compressed: Uint8Array, onChunk: (chunk: Uint8Array) => void): Promise<void> {
  const { readable, writable } = new DecompressionStream('deflate');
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
export async function inflateLooseObject(
  compressed: Uint8Array,
  options: { maxSize?: number } = {},
): Promise<LooseObject> {
  checkBytes('compressed', compressed);
  checkOptions(options);
  const maxSize = toSizeLimit('maxSize', options.maxSize);
  if (compressed.length === 0) throw streamDamage('empty');

  let content = new Uint8Array(0);
  let checksum = 1;
  const parser = new LooseParser(({ size }) => {
    checkSize(size, maxSize);
    content = new Uint8Array(Math.min(size, MAX_INFLATION * compressed.length));
    return (chunk, offset) => content.set(chunk, offset);
  });
  await inflate(compressed, (chunk) => {
    parser.push(chunk);
    checksum = adler32(checksum, chunk);
  });
  const { type } = parser.end();
  // Some runtimes ignore bytes after the stream. A stream ends in its checksum, which shows whether there are any.
  if (readWord(compressed, compressed.length - 4) !== checksum) throw streamDamage('trailing');
  return { type, content, id: await hashObjectStream(type, [content], { size: content.length }) };
}
