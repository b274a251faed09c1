// Holds the memory that all contexts compute in. Engines compile accesses to module-level constant arrays into bare
// loads and stores, and a kernel that only ever sees one buffer cannot be deoptimised by the kinds of input.
//
// Nothing here outlives a call: a context loads its state, computes without running any caller's code, and saves it.

import { BLOCK_LENGTH } from './sizes.js';

/** This much of a message is copied in at a time. */
export const INPUT_CAPACITY = 16384;

/** This holds bytes of the message, with room after them for padding. */
export const input = /* @__PURE__ */ new Uint8Array(INPUT_CAPACITY + 2 * BLOCK_LENGTH);
export const inputView = /* @__PURE__ */ (() => new DataView(input.buffer))();

/** An explicit buffer keeps V8 from placing a small array on its heap, where the address is not a constant. */
export function words(count: number): Int32Array {
  return new Int32Array(new ArrayBuffer(4 * count));
}

export const chain = /* @__PURE__ */ words(5);

// The kernel writes the next three when it stops at a block.
/** This is the mask of the vectors that the kernel could not rule out. */
export const suspects = /* @__PURE__ */ words(1);
/** An unrolled kernel writes only the words 35 to 64, which are all that its exact check and its recompression read. */
export const schedule = /* @__PURE__ */ words(80);
/** These are the working words just before step 58. */
export const snapshot = /* @__PURE__ */ words(5);

// The recompression writes these two.
export const siblingInput = /* @__PURE__ */ words(5);
export const siblingOutput = /* @__PURE__ */ words(5);
