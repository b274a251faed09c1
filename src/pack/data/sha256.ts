// Computes SHA-256 (FIPS 180-4), briefly and not fast. Its only use is to tell a SHA-256 pack from a damaged one.

import type { Work } from '../../base/steps.js';
import type { PackReader } from './read.js';

const TRAILER_LENGTH = 32;

/** The standard's constants are the first 32 bits of the fractions of roots of the first primes. */
function constants(count: number, root: (prime: number) => number): Int32Array {
  const primes: number[] = [];
  for (let n = 2; primes.length < count; n++) if (primes.every((prime) => n % prime !== 0)) primes.push(n);
  return Int32Array.from(primes, (prime) => (root(prime) % 1) * 2 ** 32);
}

function rotateRight(word: number, count: number): number {
  return (word >>> count) | (word << (32 - count));
}

/** This context takes a message one byte at a time. */
class Sha256 {
  readonly chain = constants(8, Math.sqrt);
  readonly #roundConstants = constants(64, Math.cbrt);
  readonly #schedule = new Int32Array(64);
  #length = 0;

  add(byte: number): void {
    const word = (this.#length & 63) >> 2;
    this.#schedule[word] = (this.#schedule[word] << 8) | byte;
    if ((++this.#length & 63) === 0) this.#compress();
  }

  /** Pads the message, which leaves its digest in `chain`. */
  end(): void {
    const bits = 8 * this.#length;
    for (this.add(0x80); (this.#length & 63) !== 56; ) this.add(0);
    for (let shift = 56; shift >= 0; shift -= 8) this.add(Math.floor(bits / 2 ** shift) & 0xff);
  }

  #compress(): void {
    const w = this.#schedule;
    for (let t = 16; t < 64; t++) {
      const early = rotateRight(w[t - 15], 7) ^ rotateRight(w[t - 15], 18) ^ (w[t - 15] >>> 3);
      const late = rotateRight(w[t - 2], 17) ^ rotateRight(w[t - 2], 19) ^ (w[t - 2] >>> 10);
      w[t] = w[t - 16] + early + w[t - 7] + late;
    }
    let [a, b, c, d, e, f, g, h] = this.chain;
    for (let t = 0; t < 64; t++) {
      const choice = (rotateRight(e, 6) ^ rotateRight(e, 11) ^ rotateRight(e, 25)) + ((e & f) ^ (~e & g));
      const first = (h + choice + this.#roundConstants[t] + w[t]) | 0;
      const second = (rotateRight(a, 2) ^ rotateRight(a, 13) ^ rotateRight(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      [h, g, f] = [g, f, e];
      e = (d + first) | 0;
      [d, c, b] = [c, b, a];
      a = (first + second) | 0;
    }
    for (const [i, word] of [a, b, c, d, e, f, g, h].entries()) this.chain[i] += word;
  }
}

/** Whether the pack's last 32 bytes are the SHA-256 of all those before them. */
export function* isSha256Pack(reader: PackReader): Work<boolean> {
  const { size } = reader.source;
  const hash = new Sha256();
  yield* reader.readRange(0, size - TRAILER_LENGTH, (bytes) => {
    for (let at = 0; at < bytes.length; at++) hash.add(bytes[at]);
  });
  hash.end();
  yield* reader.load(size - TRAILER_LENGTH, size);
  const trailer = reader.source.bytes(size - TRAILER_LENGTH, size);
  return trailer.every((byte, at) => byte === ((hash.chain[at >> 2] >>> (24 - 8 * (at & 3))) & 0xff));
}
