// Reaches the shipped kernel below the public API.

import { compress } from '../../src/sha1/generated/compress.js';
import { compressInMemory } from '../../src/sha1/generated/compress-in-memory.js';
import { compressUntilSuspect } from '../../src/sha1/generated/compress-until-suspect.js';
import { compressUntilSuspectInMemory } from '../../src/sha1/generated/compress-until-suspect-in-memory.js';
import { sha1 } from '../../src/sha1/hash-function.js';
import { detectingKernel, fullKernel } from '../../src/sha1/kernel.js';
import { chain, input, schedule, suspects } from '../../src/sha1/workspace.js';
import { exactCandidates, filterTables } from '../../src/ubc/filter.js';
import { messageDifference } from '../../src/ubc/vectors.js';
import { INITIAL_CHAIN } from './oracle.js';

function useKernels(filtering, plain) {
  detectingKernel.compressUntilSuspect = filtering;
  Object.assign(fullKernel, detectingKernel, { compress: plain });
}

export const KERNELS = [
  { form: 'locals', use: () => useKernels(compressUntilSuspect, compress) },
  { form: 'memory', use: () => useKernels(compressUntilSuspectInMemory, compressInMemory) },
];

/** The tables are filled after the first blocks; until then the filter drops nothing, and is not being tested. */
export function fillFilterTables() {
  sha1(new Uint8Array(1 << 16));
  if (!filterTables.some(Boolean)) throw new Error('the filter tables are still empty');
}

export function candidateMask(block, chainingInput = INITIAL_CHAIN) {
  chain.set(chainingInput);
  input.set(block);
  return detectingKernel.compressUntilSuspect(0, 64) === 0 ? exactCandidates(schedule, suspects[0]) >>> 0 : 0;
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
