import { expect, test } from 'vitest';
import { Findings, findingFor } from '../../src/pack/fsck/findings.js';
import { seededRandom } from '../support/bytes.js';

const [LOW, HIGH] = ['1', '2'].map((digit) => digit.repeat(40));

const IN_ORDER = [
  { offset: 9, severity: 'warning' },
  { file: 'a', offset: 1, severity: 'warning' },
  { file: 'a', offset: 2 },
  { file: 'a', offset: 2, id: LOW, severity: 'warning' },
  { file: 'a', offset: 2, id: HIGH },
  { file: 'a', offset: 2, contentOffset: 0, problem: 'collision' },
  { file: 'a', offset: 2, contentOffset: 1 },
  { file: 'a', offset: 10, severity: 'warning' },
  { file: 'b', offset: 0, problem: 'collision' },
].map((finding, n) => ({ severity: 'error', problem: 'badPack', message: `${n}`, ...finding }));

test.for([
  [9, '012345678'],
  [8, '58246013'],
  [3, '582'],
  [1, '5'],
  [0, ''],
])('whatever order findings come in, a limit of %i keeps %j', ([most, expected]) => {
  const random = seededRandom(1);
  for (let round = 0; round < 20; round++) {
    const [findings, left] = [new Findings(most), [...IN_ORDER]];
    while (left.length > 0) {
      findings.add(left.splice(random.below(left.length), 1)[0]);
      expect(findings.tally.kept.length).toBeLessThanOrEqual(2 * most);
    }
    const { findings: kept, omitted } = findings.list();
    expect([kept.map(({ message }) => message).join(''), omitted]).toEqual([expected, 9 - most]);
    expect(findings.tally).toMatchObject({ errors: 5, warnings: 4, collisions: 2 });
  }
});

test.for([new TypeError('a fault of ours'), undefined])('%s is no finding, and is thrown again', async (error) => {
  await expect((async () => findingFor(error, { offset: 0 }))()).rejects.toBe(error);
});
