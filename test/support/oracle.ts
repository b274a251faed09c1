// SHA-1 with collision detection as the papers give it: slow, and sharing nothing with src/ but the published table.

import { VECTOR_ROWS } from '../../src/ubc/conditions.js';

export const INITIAL_CHAIN = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0].map((word) => word | 0);
const K = [0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xca62c1d6];

const rotl = (x, n) => (x << n) | (x >>> (32 - n));

function f(t, b, c, d) {
  if (t < 20) return (b & c) | (~b & d);
  if (t >= 40 && t < 60) return (b & c) | (b & d) | (c & d);
  return b ^ c ^ d;
}

function run(words, W, from, to) {
  let [a, b, c, d, e] = words;
  for (let t = from; t < to; t++) {
    [a, b, c, d, e] = [(rotl(a, 5) + f(t, b, c, d) + e + K[Math.floor(t / 20)] + W[t]) | 0, a, rotl(b, 30), c, d];
  }
  return [a, b, c, d, e];
}

function undo(words, W, from) {
  let [a, b, c, d, e] = words;
  for (let t = from - 1; t >= 0; t--) {
    const sum = a;
    [a, b, c, d] = [b, rotl(c, 2), d, e];
    e = (sum - rotl(a, 5) - f(t, b, c, d) - K[Math.floor(t / 20)] - W[t]) | 0;
  }
  return [a, b, c, d, e];
}

const add = (x, y) => x.map((word, i) => (word + y[i]) | 0);
const same = (x, y) => x.every((word, i) => word === y[i]);

export function expand(block) {
  const view = new DataView(block.buffer, block.byteOffset, 64);
  const W = [];
  for (let t = 0; t < 16; t++) W[t] = view.getInt32(4 * t);
  for (let t = 16; t < 80; t++) W[t] = rotl(W[t - 3] ^ W[t - 8] ^ W[t - 14] ^ W[t - 16], 1);
  return W;
}

export function wordsToBytes(words) {
  const bytes = Buffer.alloc(4 * words.length);
  for (const [i, word] of words.entries()) bytes.writeInt32BE(word, 4 * i);
  return new Uint8Array(bytes);
}

function difference(type, k, b) {
  const D = {};
  for (let t = k; t < k + 16; t++) D[t] = 0;
  D[k + 15] = 1 << b;
  if (type === 'II') D[k + 1] = D[k + 3] = rotl(1 << 31, b);
  for (let t = k + 16; t < 80; t++) D[t] = rotl(D[t - 3] ^ D[t - 8] ^ D[t - 14] ^ D[t - 16], 1);
  for (let t = k + 15; t >= 11; t--) D[t - 16] = rotl(D[t], 31) ^ D[t - 3] ^ D[t - 8] ^ D[t - 14];
  return Array.from(
    { length: 80 },
    (_, t) => D[t] ^ rotl(D[t - 1], 5) ^ D[t - 2] ^ rotl(D[t - 3] ^ D[t - 4] ^ D[t - 5], 30),
  );
}

/** An equation says that bit `i` of W[s] xor bit `j` of W[t] is `xor`. */
function equationsOf(groups) {
  return groups.split(',').flatMap((group) => {
    const [first, ...rest] = [...group.matchAll(/(~?)(\d+)\.(\d+)/g)];
    return rest.map((term) => ({ s: +first[2], i: +first[3], t: +term[2], j: +term[3], xor: +(first[1] !== term[1]) }));
  });
}

export const VECTORS = VECTOR_ROWS.map(([type, k, b, step, groups], index) => ({
  index,
  name: `${type}(${k},${b})`,
  step,
  dm: difference(type, k, b),
  equations: equationsOf(groups),
}));

export const holds = (W, { s, i, t, j, xor }) => (((W[s] >> i) ^ (W[t] >> j)) & 1) === xor;
export const candidatesOf = (W) => VECTORS.filter(({ equations }) => equations.every((equation) => holds(W, equation)));
export const compress = (chain, W) => add(chain, run(chain, W, 0, 80));

export function recompress(chain, W, { step, dm }) {
  const shared = run(chain, W, 0, step);
  const siblingW = W.map((word, t) => word ^ dm[t]);
  const input = undo(shared, siblingW, step);
  return { block: wordsToBytes(siblingW.slice(0, 16)), input, output: add(input, run(shared, siblingW, step, 80)) };
}

/** `chain` and `before` continue a message of which `before` bytes, in whole blocks, are already hashed. */
export function hash(message, { safeHash = false, reducedRound = false, chain = INITIAL_CHAIN, before = 0 } = {}) {
  const padded = Buffer.alloc(64 * Math.ceil((message.length + 9) / 64));
  padded.set(message);
  padded[message.length] = 0x80;
  padded.writeBigUInt64BE(8n * (BigInt(before) + BigInt(message.length)), padded.length - 8);

  const collisions = [];
  let candidateCount = 0;
  for (let offset = 0; offset < padded.length; offset += 64) {
    const block = new Uint8Array(padded.subarray(offset, offset + 64));
    const W = expand(block);
    const input = chain;
    chain = compress(input, W);
    const candidates = candidatesOf(W);
    candidateCount += candidates.length;
    for (const vector of candidates) {
      const sibling = recompress(input, W, vector);
      if (!same(sibling.output, chain) && !(reducedRound && same(sibling.input, input))) continue;
      collisions.push({ offset: before + offset, vector: vector.name, block, sibling: sibling.block });
      if (safeHash) chain = compress(compress(chain, W), W);
      break;
    }
  }
  return { digest: Buffer.from(wordsToBytes(chain)).toString('hex'), collisions, candidateCount };
}
