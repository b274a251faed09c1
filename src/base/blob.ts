// Reads a Blob without believing its `size`, which runtimes get wrong for some files.

import { withCode } from './errors.js';
import type { WebBlob } from './platform-types.js';

const SLICE_LENGTH = 4 << 20;

export function isBlob(source: unknown): source is WebBlob {
  const blob = source as Blob | undefined;
  return typeof blob?.arrayBuffer === 'function' && typeof blob.slice === 'function' && typeof blob.size === 'number';
}

/** Node gives a file's size modulo 2^32. A mark that is put after such a Blob is then not found where it should be. */
async function hasWrappedSize(blob: Blob): Promise<boolean> {
  const { node, bun, deno } = globalThis.process?.versions ?? {};
  if (!node || bun || deno || typeof Blob !== 'function' || !(blob instanceof Blob)) return false;
  const mark = `${Math.random()} ${Math.random()}`;
  try {
    return (await new Blob([blob, mark]).slice(blob.size).text()) !== mark;
  } catch {
    return true;
  }
}

/** Some runtimes stream a Blob in memory as a single copy of it, so slices are used wherever its size can be trusted. */
export async function* blobChunks(blob: WebBlob): AsyncGenerator<unknown> {
  const { size } = blob;
  if (size === Number.POSITIVE_INFINITY || (await hasWrappedSize(blob))) {
    yield* blob.stream() as unknown as AsyncIterable<unknown>;
    return;
  }
  // In Bun a missing file has size 0, and so has one in /proc. Reading tells.
  if (!(size > 0)) yield await blob.arrayBuffer();
  for (let start = 0; start < size; start += SLICE_LENGTH) {
    const end = Math.min(size, start + SLICE_LENGTH);
    const slice = await blob.slice(start, end).arrayBuffer();
    if (slice.byteLength !== end - start) {
      throw withCode('ERR_SIZE_MISMATCH', new RangeError(`the Blob does not have the ${size} bytes that it declares`));
    }
    yield slice;
  }
}
