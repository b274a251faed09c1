// Hashes with one kernel in a new process, so that every block here is one at which the engine gets its hint.

import { SHATTERED } from '../../examples/shattered.js';
import { Sha1 } from '../../src/index.js';
import { KERNELS } from '../support/kernel.js';

const [form, hex] = process.argv.slice(2);
KERNELS.find((kernel) => kernel.form === form).use();
const outcomes = SHATTERED.messages.map((start) => {
  const context = new Sha1({ onCollision: 'flag' }).update(start).update(Buffer.from(hex, 'hex'));
  return [context.digestHex(), context.candidateCount, context.collisions.map(({ offset }) => offset)];
});
console.log(JSON.stringify(outcomes));
