// The memory that all contexts compute in. Engines compile accesses to module-level constant arrays into bare loads
// and stores, and a kernel that only ever sees one buffer cannot be deoptimised by the kinds of input.
//
// Nothing here outlives a call: a context loads its state, computes without running any caller's code, and saves it.

import { BLOCK_LENGTH } from './sizes.js';

/** How much of a message is copied in at a time. */
export const INPUT_CAPACITY = 16384;

/** Message bytes, with room after them for padding. */
export const input = /* @__PURE__ */ new Uint8Array(INPUT_CAPACITY + 2 * BLOCK_LENGTH);
export const inputView = /* @__PURE__ */ (() => new DataView(input.buffer))();

/** An explicit buffer keeps V8 from placing a small array on its heap, where the address is not a constant. */
export function words(count: number): Int32Array {
  return new Int32Array(new ArrayBuffer(4 * count));
}

export const chain = /* @__PURE__ */ words(5);

// Written by the kernel when it stops at a block.
/** The mask of the vectors that the filter left. */
export const suspects = /* @__PURE__ */ words(1);
/** Only the words that the exact check and the recompression read are sure to be written: 35 to 64. */
export const schedule = /* @__PURE__ */ words(80);
/** The working words just before step 58. */
export const snapshot = /* @__PURE__ */ words(5);

// Written by the recompression.
export const siblingInput = /* @__PURE__ */ words(5);
export const siblingOutput = /* @__PURE__ */ words(5);
