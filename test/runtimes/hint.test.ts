import { rolldown } from 'rolldown';
import { describe, expect } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { blockMaker } from '../support/blocks.js';
import { concat, seededRandom, toHex } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { KERNELS } from '../support/kernel.js';
import * as oracle from '../support/oracle.js';
import { inProject } from '../support/project.js';
import { NODES, tool } from './installed.js';

const random = seededRandom(1);
const rest = concat(...oracle.VECTORS.flatMap(({ equations }) => [blockMaker(equations)(random), random.bytes(64)]));
const expected = SHATTERED.messages.map((start) => {
  const { digest, candidateCount } = oracle.hash(concat(start, rest));
  return [digest, candidateCount, [SHATTERED.offset]];
});
const bundle = await rolldown({ input: inProject('test/runtimes/hint-check.js') });
const [{ code }] = (await bundle.generate()).output;

describe.for([
  ['V8', NODES['Node 24']],
  ['JavaScriptCore', tool('bun')],
])('on %s', ([, runtime]) => {
  test.for(KERNELS)('the $form kernel finds an attack while the engine gets its hints', ({ form }, { sandbox }) => {
    expect(JSON.parse(sandbox.output(runtime, [sandbox.write('check.mjs', code), form, toHex(rest)]))).toEqual(
      expected,
    );
  });
});
