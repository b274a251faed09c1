// Computes SHA-1 with collision detection in plain loops. This is the place to learn the method. The unrolled kernels
// in generated/ compute the same things several times as fast, but only after an engine has spent tens of milliseconds
// on compiling them. These functions are small, so engines compile them almost at once.
//
// A block is expanded into 80 words, and 80 steps mix those into five working words (FIPS 180-4, section 6.1.2). Every
// known attack follows one of 32 disturbance vectors. That fixes how its two colliding blocks differ, and makes both
// have the same working words just before step 58 or 65. So the sibling of a block can be rebuilt from the block alone:
//
//   1. `compressUntilSuspect` compresses the block as usual, and keeps its working words from just before step 58.
//   2. `candidatesOf` finds the vectors whose bit conditions the block meets. For 19 blocks in 20 there are none.
//   3. `recompress` rebuilds the sibling for such a vector. If its output equals the block's, the two collide.

import { SHARED_EQUATIONS } from '../ubc/generated/equations.js';
import { STEPS } from '../ubc/vectors.js';
import { BLOCK_LENGTH } from './sizes.js';
import { chain, inputView, schedule, siblingInput, siblingOutput, snapshot, suspects, words } from './workspace.js';

const SNAPSHOT_STEP = 58;

/** These are the five working words, which the standard calls a, b, c, d and e. */
const working = /* @__PURE__ */ words(5);

/** Reads the block at `offset` as 16 words, and derives the other 64 words of the schedule from them. */
function expand(offset: number): void {
  const w = schedule;
  for (let t = 0; t < 16; t++) w[t] = inputView.getInt32(offset + 4 * t);
  for (let t = 16; t < 80; t++) {
    const word = w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16];
    w[t] = (word << 1) | (word >>> 31);
  }
}

/**
 * Runs the steps from `start` up to `end` on the working words. Every 20 steps, the function and its constant change.
 */
function runSteps(start: number, end: number): void {
  const w = schedule;
  let a = working[0];
  let b = working[1];
  let c = working[2];
  let d = working[3];
  let e = working[4];
  for (let t = start; t < end; t++) {
    let mixed: number;
    if (t < 40) mixed = t < 20 ? ((d ^ (b & (c ^ d))) + 0x5a827999) | 0 : ((b ^ c ^ d) + 0x6ed9eba1) | 0;
    else mixed = t < 60 ? (((b & c) | (d & (b | c))) - 0x70e44324) | 0 : ((b ^ c ^ d) - 0x359d3e2a) | 0;
    const newest = (((((e + w[t]) | 0) + mixed) | 0) + ((a << 5) | (a >>> 27))) | 0;
    e = d;
    d = c;
    c = (b << 30) | (b >>> 2);
    b = a;
    a = newest;
  }
  working[0] = a;
  working[1] = b;
  working[2] = c;
  working[3] = d;
  working[4] = e;
}

/**
 * Undoes all the steps before `end`, which leads from the working words back to a chaining input. A step drops only e,
 * and that can be solved for from the newest word.
 */
function undoSteps(end: number): void {
  let a = working[0];
  let b = working[1];
  let c = working[2];
  let d = working[3];
  let e = working[4];
  for (let t = end - 1; t >= 0; t--) {
    const newest = a;
    a = b;
    b = (c << 2) | (c >>> 30);
    c = d;
    d = e;
    let mixed: number;
    if (t < 40) mixed = t < 20 ? ((d ^ (b & (c ^ d))) + 0x5a827999) | 0 : ((b ^ c ^ d) + 0x6ed9eba1) | 0;
    else mixed = t < 60 ? (((b & c) | (d & (b | c))) - 0x70e44324) | 0 : ((b ^ c ^ d) - 0x359d3e2a) | 0;
    e = (((((newest - schedule[t]) | 0) - mixed) | 0) - ((a << 5) | (a >>> 27))) | 0;
  }
  siblingInput[0] = a;
  siblingInput[1] = b;
  siblingInput[2] = c;
  siblingInput[3] = d;
  siblingInput[4] = e;
}

/** Compresses the block at `offset` into `chain`, and leaves its schedule and its snapshot in the workspace. */
function compressBlock(offset: number): void {
  expand(offset);
  for (let i = 0; i < 5; i++) working[i] = chain[i];
  runSteps(0, SNAPSHOT_STEP);
  for (let i = 0; i < 5; i++) snapshot[i] = working[i];
  runSteps(SNAPSHOT_STEP, STEPS);
  for (let i = 0; i < 5; i++) chain[i] = (chain[i] + working[i]) | 0;
}

/**
 * Gives a mask with a bit for each vector whose conditions the schedule meets. Each equation says what the xor of two
 * bits of the schedule must be, and a block that fails it cannot follow any of the vectors that need it.
 */
function candidatesOf(): number {
  const w = schedule;
  const equations = SHARED_EQUATIONS;
  let candidates = -1;
  for (let at = 0; candidates !== 0 && at < equations.length; at += 2) {
    const equation = equations[at];
    // A shift count is taken modulo 32, which picks the number of the bit out of the equation.
    const first = w[(equation >> 17) & 127] >> (equation >> 12);
    const second = w[(equation >> 5) & 127] >> equation;
    // This has all bits set if the equation fails. An `if` would be mispredicted for every other equation.
    const fails = ((first ^ second ^ (equation >> 24)) << 31) >> 31;
    candidates &= ~(fails & equations[at + 1]);
  }
  return candidates;
}

/** Compresses the workspace's blocks from `offset` to `end` into `chain`, with no detection. */
export function compress(offset: number, end: number): void {
  for (let at = offset; at < end; at += BLOCK_LENGTH) compressBlock(at);
}

/** Does the same, but stops after the first block that has candidates. It returns that block's offset, or `end`. */
export function compressUntilSuspect(offset: number, end: number): number {
  for (let at = offset; at < end; at += BLOCK_LENGTH) {
    compressBlock(at);
    suspects[0] = candidatesOf();
    if (suspects[0] !== 0) return at;
  }
  return end;
}

/**
 * Computes the chaining input and output of the last block's sibling. The sibling's schedule differs from the block's
 * by `difference`, and the two have the same working words just before `step`.
 */
export function recompress(step: 58 | 65, difference: Int32Array): void {
  for (let i = 0; i < 5; i++) working[i] = snapshot[i];
  runSteps(SNAPSHOT_STEP, step);
  // From here on, the schedule is the sibling's.
  for (let t = 0; t < STEPS; t++) schedule[t] ^= difference[t];
  undoSteps(step);
  runSteps(step, STEPS);
  for (let i = 0; i < 5; i++) siblingOutput[i] = (siblingInput[i] + working[i]) | 0;
  // The block may be a candidate for another vector too, so its own schedule is restored.
  for (let t = 0; t < STEPS; t++) schedule[t] ^= difference[t];
}
