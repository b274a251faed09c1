// Sorts numbers in steps, and in a time that an attacker cannot stretch.

import type { Steps } from './steps.js';

const DIGITS = 2048;

/**
 * Gives the positions of `keys`, which are whole numbers, from the smallest key to the largest. Equal keys keep their
 * order.
 */
export function* sortedOrder(keys: Float64Array): Steps<Uint32Array> {
  let order = new Uint32Array(keys.length);
  let spare = new Uint32Array(keys.length);
  let largest = 0;
  for (let i = 0; i < keys.length; i++) {
    order[i] = i;
    if (keys[i] > largest) largest = keys[i];
  }
  for (let scale = 1; largest * scale >= 1; scale /= DIGITS) {
    sortByDigit(keys, scale, order, spare);
    [order, spare] = [spare, order];
    yield 8 * keys.length;
  }
  return order;
}

function sortByDigit(keys: Float64Array, scale: number, from: Uint32Array, to: Uint32Array): void {
  const starts = new Uint32Array(DIGITS + 1);
  for (let i = 0; i < keys.length; i++) starts[((keys[i] * scale) & (DIGITS - 1)) + 1]++;
  for (let digit = 1; digit < DIGITS; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < keys.length; i++) to[starts[(keys[from[i]] * scale) & (DIGITS - 1)]++] = from[i];
}
