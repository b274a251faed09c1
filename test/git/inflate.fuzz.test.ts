import { constants, deflateRawSync, deflateSync, inflateRawSync, inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Inflater, inMemory } from '../../src/git/inflate/inflater.js';
import { concat, seededRandom } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { mutations, SCALE, SEED } from '../support/fuzz.js';

function ours(stream, expectedSize) {
  const inflater = new Inflater(inMemory(stream), 0, stream.length, expectedSize);
  const chunks = [];
  try {
    while (!inflater.isDone) chunks.push(inflater.next().slice());
  } catch (error) {
    if (error.problem !== 'badStream') throw error;
    return 'refused';
  }
  return `${inflater.position} ${Buffer.concat(chunks).toString('latin1')}`;
}

function zlibs(stream) {
  try {
    const { buffer, engine } = inflateSync(stream, { info: true, windowBits: 15 });
    return `${engine.bytesWritten} ${buffer.toString('latin1')}`;
  } catch {
    return 'refused';
  }
}

function expectSame(stream, expectedSize) {
  const expected = zlibs(stream);
  if (ours(stream, expectedSize) !== expected) expect.fail(`they differ on ${Buffer.from(stream).toString('hex')}`);
  return expected !== 'refused';
}

/** Runs, repeats from near and far, and bytes so unevenly common that some get the longest codes. */
function sample(random, length) {
  const bytes = new Uint8Array(length);
  const style = random.below(4);
  for (let at = 0; at < length; ) {
    const end = Math.min(length, at + 1 + random.below(random.pick([4, 30, 600])));
    const distance = 1 + random.below(Math.min(at, random.pick([3, 300, 40_000])) || 1);
    const repeats = style > 0 && at > 0 && random.below(4) < style;
    for (; at < end; at++) {
      bytes[at] = repeats ? bytes[at - distance] : style % 2 ? Math.clz32(random.below(2 ** 24)) : random.below(256);
    }
  }
  return bytes;
}

const STRATEGIES = ['Z_DEFAULT_STRATEGY', 'Z_FILTERED', 'Z_HUFFMAN_ONLY', 'Z_RLE', 'Z_FIXED'];

test.for(STRATEGIES)('every level of %s inflates, and ends where it should', (name) => {
  const random = seededRandom(SEED);
  for (let round = 0; round < 40 * SCALE; round++) {
    const content = sample(random, random.below(round % 13 === 0 ? 700_000 : random.pick([3, 200, 5000])));
    const options = { level: round % 10, memLevel: 1 + random.below(9), windowBits: 9 + random.below(7) };
    const stream = deflateSync(content, { ...options, strategy: constants[name] });
    expect(expectSame(concat(stream, random.bytes(random.below(900))), random.pick([0, content.length]))).toBe(true);
  }
});

test.for(STRATEGIES)('mutated streams of %s get the verdict of zlib', (name) => {
  const random = seededRandom(SEED);
  let accepted = 0;
  for (const [length, level] of [0, 20, 300, 3000].flatMap((length) => [0, 6].map((level) => [length, level]))) {
    const stream = deflateSync(sample(random, length), { level, strategy: constants[name], memLevel: 1 });
    for (const mutated of mutations(stream, 150)) accepted += expectSame(withRightChecksum(mutated), 0);
  }
  expect(accepted).toBeGreaterThan(100);
});

/** Otherwise the checksum would hide every fault in the codes that we failed to see. */
function withRightChecksum(stream) {
  try {
    const { buffer, engine } = inflateRawSync(stream.subarray(2), { info: true });
    return concat(stream.subarray(0, 2 + engine.bytesWritten), deflateSync(buffer, { level: 0 }).subarray(-4));
  } catch {
    return stream;
  }
}

/** A dynamic block with these code lengths, then `tail`. Each length is written as four bits. */
function blockWith(literalLengths, distanceLengths, tail) {
  const low = (value, count) => Array.from({ length: count }, (_, i) => (value >> i) & 1);
  const bits = [
    [1, 0, 1],
    low(literalLengths.length - 257, 5),
    low(distanceLengths.length - 1, 5),
    low(15, 4),
    Array.from({ length: 19 }, (_, i) => low(i < 3 ? 0 : 4, 3)),
    [...literalLengths, ...distanceLengths].map((length) => low(length, 4).reverse()),
    tail,
  ].flat(2);
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  for (const [i, bit] of bits.entries()) bytes[i >> 3] |= bit << (i & 7);
  return concat([0x78, 0x9c], bytes, [0, 0, 0, 1]);
}

test('codes that are incomplete, oversubscribed, lone or missing get the verdict of zlib', LONG, () => {
  const random = seededRandom(SEED);
  const verdicts = new Set();
  for (let round = 0; round < 3000 * SCALE; round++) {
    const literals = Array(random.pick([257, 259, 286, 287])).fill(0);
    for (const symbol of [65, 256, 257, 285]) if (symbol < literals.length) literals[symbol] = random.below(4);
    const distances = Array.from({ length: random.pick([1, 2, 3, 31]) }, (_, i) => (i < 3 ? random.below(3) : 0));
    const tail = Array.from({ length: random.below(12) }, () => random.below(2));
    verdicts.add(expectSame(withRightChecksum(blockWith(literals, distances, tail))));
  }
  expect(verdicts.size).toBe(2);
});

test('a stream that is cut anywhere is called so', () => {
  for (const level of [0, 1, 9]) {
    const stream = deflateSync(sample(seededRandom(level), 700), { level });
    for (let length = 0; length < stream.length; length++) {
      const inflater = new Inflater(inMemory(stream), 0, length);
      expect(() => {
        while (!inflater.isDone) inflater.next();
      }).toThrow(/cut short/);
    }
  }
});

test('a header may understate the window', () => {
  const far = seededRandom(1).bytes(5000);
  const content = concat(far, far);
  expect(expectSame(concat([0x08, 0x1d], deflateRawSync(content), deflateSync(content).subarray(-4)))).toBe(true);
});

test('two streams can be read in turns', () => {
  const contents = [1, 2].map((seed) => sample(seededRandom(seed), 900_000));
  const readers = contents
    .map((content) => deflateSync(content))
    .map((stream) => ({ inflater: new Inflater(inMemory(stream), 0, stream.length), chunks: [] }));
  while (readers.some(({ inflater }) => !inflater.isDone)) {
    for (const { inflater, chunks } of readers) if (!inflater.isDone) chunks.push(inflater.next().slice());
  }
  expect(readers.map(({ chunks }, i) => Buffer.concat(chunks).equals(contents[i]))).toEqual([true, true]);
});
