// Reaches the shipped kernels below the public API.

import { kernel, useKernel } from '../../src/sha1/kernel.js';
import { chain, input, suspects } from '../../src/sha1/workspace.js';
import { messageDifference, recompressionStep } from '../../src/ubc/vectors.js';
import { INITIAL_CHAIN } from './oracle.js';

export const KERNELS = ['compact', 'locals', 'memory'].map((form) => ({ form, use: () => useKernel(form) }));
export const UNROLLED_KERNELS = KERNELS.slice(1);

/** Compresses one block with the kernel in use, and gives the vectors whose conditions it meets. */
export function candidateMask(block, chainingInput = INITIAL_CHAIN) {
  chain.set(chainingInput);
  input.set(block);
  return kernel.compressUntilSuspect(0, 64) === 0 ? kernel.candidatesAmong(suspects[0]) >>> 0 : 0;
}

/** Rebuilds the sibling of the block that `candidateMask` was last given. */
export function recompressFor(vector) {
  kernel.recompress(recompressionStep(vector), messageDifference(vector));
}

/**
 * No attack on most vectors was ever published. With its difference zeroed, a vector's sibling is the block itself,
 * so the real recompression finds a match in every candidate.
 */
export async function withForcedMatch(vector, action) {
  const difference = messageDifference(vector.index);
  const original = difference.slice();
  difference.fill(0);
  try {
    return await action();
  } finally {
    difference.set(original);
  }
}
