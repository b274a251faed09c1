// npm run differential -- [BLOCKS] [SEED]
// Compares the built package with the plain oracle, block by block. Every other block is made to meet a vector.
// Run it with Bun too, which takes the kernel's other form.

import { Sha1 } from 'sha1dc';
import { blockMaker } from '../test/support/blocks.js';
import { seededRandom } from '../test/support/bytes.js';
import { candidateMask, fillFilterTables } from '../test/support/kernel.js';
import { candidatesOf, expand, hash, VECTORS } from '../test/support/oracle.js';

const BLOCKS_PER_MESSAGE = 1000;
const [total = 10_000_000, seed = 1] = process.argv.slice(2).map(Number);
const random = seededRandom(seed);
const makers = VECTORS.map(({ equations }) => blockMaker(equations));

function expectEqual(what: string, done: number, ours: unknown, oracle: unknown): void {
  if (ours !== oracle) throw new Error(`seed ${seed}, the message at block ${done}: ${what} is ${ours}, not ${oracle}`);
}

fillFilterTables();
let done = 0;
let candidates = 0;
for (; done < total; done += BLOCKS_PER_MESSAGE) {
  const blocks = Array.from({ length: BLOCKS_PER_MESSAGE }, (_, n) =>
    n % 2 ? random.pick(makers)(random) : random.bytes(64),
  );
  for (const block of blocks) {
    const mask = candidatesOf(expand(block)).reduce((sum, { index }) => sum + 2 ** index, 0);
    expectEqual("a block's candidate mask", done, candidateMask(block), mask);
  }
  const message = Buffer.concat([...blocks, random.bytes(random.below(64))]);
  const split = random.below(message.length);
  const context = new Sha1().update(message, 0, split).update(message, split);
  const expected = hash(message);
  expectEqual('the digest', done, context.digestHex(), expected.digest);
  expectEqual('the candidate count', done, context.candidateCount, expected.candidateCount);
  candidates += expected.candidateCount;
}
console.log(`${done} blocks with ${candidates} candidates: all digests, masks and counts equal the oracle's`);
