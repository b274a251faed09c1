// npm run differential -- [BLOCKS] [SEED]
// Compares each kernel, and the built package, with the plain oracle. Every other block is made to meet a vector.

import { Sha1 as BuiltSha1 } from 'sha1dc';
import { Sha1 } from '../src/index.js';
import { blockMaker } from '../test/support/blocks.js';
import { seededRandom } from '../test/support/bytes.js';
import { candidateMask, KERNELS } from '../test/support/kernel.js';
import { candidatesOf, expand, hash, VECTORS } from '../test/support/oracle.js';

const BLOCKS_PER_MESSAGE = 1000;
const [total = 10_000_000, seed = 1] = process.argv.slice(2).map(Number);
const random = seededRandom(seed);
const makers = VECTORS.map(({ equations }) => blockMaker(equations));

function expectEqual(what: string, done: number, ours: unknown, oracle: unknown): void {
  if (ours !== oracle) throw new Error(`seed ${seed}, the message at block ${done}: ${what} is ${ours}, not ${oracle}`);
}

let done = 0;
let candidates = 0;
for (; done < total; done += BLOCKS_PER_MESSAGE) {
  const blocks = Array.from({ length: BLOCKS_PER_MESSAGE }, (_, n) =>
    n % 2 ? random.pick(makers)(random) : random.bytes(64),
  );
  const masks = blocks.map((block) => candidatesOf(expand(block)).reduce((sum, { index }) => sum + 2 ** index, 0));
  const message = Buffer.concat([...blocks, random.bytes(random.below(64))]);
  const split = random.below(message.length);
  const expected = hash(message);
  const check = (name: string, context: Sha1): void => {
    context.update(message, 0, split).update(message, split);
    expectEqual(`the digest (${name})`, done, context.digestHex(), expected.digest);
    expectEqual(`the candidate count (${name})`, done, context.candidateCount, expected.candidateCount);
  };
  check('built', new BuiltSha1());
  for (const { form, use } of KERNELS) {
    use();
    for (const [n, block] of blocks.entries())
      expectEqual(`a block's mask (${form})`, done, candidateMask(block), masks[n]);
    check(form, new Sha1());
  }
  candidates += expected.candidateCount;
}
console.log(
  `${done} blocks with ${candidates} candidates: all digests, masks and counts of every kernel equal the oracle's`,
);
