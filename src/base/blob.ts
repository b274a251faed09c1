// Reads a Blob without believing its `size`, which runtimes get wrong for some files.

import { plural, withCode } from './errors.js';
import type { WebBlob } from './platform-types.js';

const SLICE_LENGTH = 4 << 20;

/** React Native's Blob has only `size` and `slice`, and is read with a `FileReader`. */
export function isBlob(source: unknown): source is WebBlob {
  const blob = source as Blob | undefined;
  if (typeof blob?.slice !== 'function' || typeof blob.size !== 'number') return false;
  return typeof blob.arrayBuffer === 'function' || (typeof FileReader === 'function' && !(Symbol.iterator in blob));
}

function contentOf(blob: Blob): Promise<ArrayBuffer> {
  if (typeof blob.arrayBuffer === 'function') return blob.arrayBuffer();
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as ArrayBuffer);
    reader.onerror = reader.onabort = () => reject(reader.error ?? new Error('the Blob could not be read'));
    reader.readAsArrayBuffer(blob);
  });
}

/** Node gives a file's size modulo 2^32. A mark that is put after such a Blob is then not found where it should be. */
async function hasWrappedSize(blob: Blob): Promise<boolean> {
  const { node, bun, deno } = globalThis.process?.versions ?? {};
  if (!node || bun || deno || typeof Blob !== 'function' || !(blob instanceof Blob)) return false;
  if (typeof blob.arrayBuffer !== 'function') return false;
  const mark = `${Math.random()} ${Math.random()}`;
  try {
    return (await new Blob([blob, mark]).slice(blob.size).text()) !== mark;
  } catch {
    return true;
  }
}

/** Whether `size` can be trusted, so that the Blob can be read by slices. */
export async function hasTrueSize(blob: WebBlob): Promise<boolean> {
  return blob.size !== Number.POSITIVE_INFINITY && !(await hasWrappedSize(blob));
}

export async function readSlice(blob: WebBlob, start: number, end: number): Promise<ArrayBuffer> {
  const slice = await contentOf(blob.slice(start, end));
  if (slice.byteLength === end - start) return slice;
  throw withCode(
    'ERR_SIZE_MISMATCH',
    new RangeError(`the Blob does not have the ${plural(blob.size, 'byte')} that it declares`),
  );
}

/**
 * Some runtimes stream a Blob in memory as a single copy of it, so slices are used wherever its size can be trusted.
 */
export async function* blobChunks(blob: WebBlob): AsyncGenerator<unknown> {
  const { size } = blob;
  if (!(await hasTrueSize(blob))) {
    yield* blob.stream() as unknown as AsyncIterable<unknown>;
    return;
  }
  // In Bun a missing file has size 0, and so has one in /proc. Only reading it tells them from an empty file.
  if (!(size > 0)) yield await contentOf(blob);
  for (let start = 0; start < size; start += SLICE_LENGTH)
    yield await readSlice(blob, start, Math.min(size, start + SLICE_LENGTH));
}
