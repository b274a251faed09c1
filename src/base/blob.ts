// Reads a Blob without believing its `size`, which runtimes get wrong for some files.

import { equalBytes } from './arrays.js';
import { plural, withCode } from './errors.js';
import type { WebBlob } from './platform-types.js';

const SLICE_LENGTH = 4 << 20;

/** Even current React Native's Blob has only `size` and `slice`, and is read with a `FileReader`. */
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

/** Node gives a file's size modulo 2^32. */
function mayHaveWrappedSize(blob: Blob): boolean {
  const { node, bun, deno } = globalThis.process?.versions ?? {};
  if (!node || bun || deno || typeof Blob !== 'function') return false;
  return blob instanceof Blob && typeof blob.arrayBuffer === 'function';
}

/** No file can hold these bytes on purpose. */
let mark: { bytes: Uint8Array; blob: Blob } | undefined;

/** Reads from `start` to the end, unless a mark that is put after the Blob is not found where its size says. */
async function readToTrueEnd(blob: Blob, start: number): Promise<Uint8Array | undefined> {
  if (!mark) {
    const bytes = Uint8Array.from({ length: 16 }, () => 256 * Math.random());
    mark = { bytes, blob: new Blob([bytes]) };
  }
  const length = blob.size - start;
  try {
    const bytes = new Uint8Array(
      await new Blob([blob, mark.blob]).slice(start, blob.size + mark.bytes.length).arrayBuffer(),
    );
    return equalBytes(bytes.subarray(length), mark.bytes) ? bytes.subarray(0, length) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether `size` can be trusted, so that the Blob can be read by slices. */
export async function hasTrueSize(blob: WebBlob): Promise<boolean> {
  if (mayHaveWrappedSize(blob)) return (await readToTrueEnd(blob, blob.size)) !== undefined;
  return blob.size !== Number.POSITIVE_INFINITY;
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
  const whole = size <= SLICE_LENGTH && mayHaveWrappedSize(blob) && (await readToTrueEnd(blob, 0));
  if (whole) {
    yield whole;
    return;
  }
  if (!(await hasTrueSize(blob))) {
    yield* blob.stream() as unknown as AsyncIterable<unknown>;
    return;
  }
  // In Bun a missing file has size 0, and so has one in /proc. Only reading it tells them from an empty file.
  if (!(size > 0)) yield await contentOf(blob);
  for (let start = 0; start < size; start += SLICE_LENGTH)
    yield await readSlice(blob, start, Math.min(size, start + SLICE_LENGTH));
}
