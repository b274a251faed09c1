// Detects attacks by counter-cryptanalysis (Marc Stevens, CRYPTO 2013). If a block ends an attack on a known
// disturbance vector, the colliding block can be rebuilt from it alone, and will give the same chaining output.

import { messageDifference, recompressionStep, STEPS } from '../ubc/vectors.js';
import { describeCollision, MAX_COLLISIONS } from './collision.js';
import { type compressPlainly, kernel } from './kernel.js';
import { BLOCK_LENGTH } from './sizes.js';
import type { HashState } from './state.js';
import { chain, input, siblingInput, siblingOutput, suspects } from './workspace.js';

/**
 * V8 compiles a function that is busy in a loop twice: once whole, and once to enter in mid-loop. Calls for one block
 * never repeat an unrolled kernel's loop, so it is called that way until it has had time to be compiled. On Node 20 and
 * on Bun, that saves tens of milliseconds.
 */
let singleBlocksLeft = 1 << 15;

/** Compresses the workspace's blocks up to `end`, and records in `state` each one that ends an attack. */
export function compressAndDetect(state: HashState, end: number): void {
  const { compressUntilSuspect, candidatesAmong, isUnrolled } = kernel;
  for (let offset = 0; offset < end; ) {
    const stop = singleBlocksLeft > 0 && isUnrolled && singleBlocksLeft-- ? offset + BLOCK_LENGTH : end;
    offset = compressUntilSuspect(offset, stop);
    if (offset === stop) continue;
    const candidates = candidatesAmong(suspects[0]);
    if (candidates !== 0) examineCandidates(state, offset, candidates);
    offset += BLOCK_LENGTH;
  }
}

function examineCandidates(state: HashState, offset: number, candidates: number): void {
  let attackVector = -1;
  // Finding the lowest bit by subtracting one would overflow for vector 31, and V8 would throw its compiled code away.
  for (let vector = 0, rest = candidates; rest !== 0; vector++, rest = (rest >> 1) & 0x7fffffff) {
    if ((rest & 1) === 0) continue;
    state.candidateCount++;
    if (attackVector < 0 && hasCollidingSibling(vector, state.settings.reducedRound)) attackVector = vector;
  }
  if (attackVector >= 0) recordAttack(state, offset, attackVector);
}

function hasCollidingSibling(vector: number, reducedRound: boolean): boolean {
  kernel.recompress(recompressionStep(vector), messageDifference(vector));
  return sameWords(siblingOutput, chain) || (reducedRound && siblingSharesInput());
}

/** The kernel does not keep a block's own chaining input, but a sibling with no difference is the block itself. */
function siblingSharesInput(): boolean {
  const sibling = siblingInput.slice();
  kernel.recompress(58, new Int32Array(STEPS));
  return sameWords(sibling, siblingInput);
}

function sameWords(a: Int32Array, b: Int32Array): boolean {
  return ((a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]) | (a[3] ^ b[3]) | (a[4] ^ b[4])) === 0;
}

function recordAttack(state: HashState, offset: number, vector: number): void {
  const end = offset + BLOCK_LENGTH;
  if (state.collisions.length < MAX_COLLISIONS) {
    const collision = describeCollision(state.compressed + offset, vector, input.slice(offset, end));
    state.collisions = Object.freeze([...state.collisions, collision]);
  }
  if (state.settings.onCollision === 'safe-hash') {
    const compress = state.settings.compressPlainly as typeof compressPlainly;
    compress(offset, end);
    compress(offset, end);
  }
}
