// What `npm run bench` prints when no suite is named. It needs nothing but `npm ci`, and takes under a minute.

import { hashCommit, hashTree } from 'sha1dc/git';
import { seededRandom } from '../../test/support/bytes.js';
import { inRuntime } from '../bundles.js';
import { commitByHand, commitFields, idByHand, treeByHand, treeFields } from '../by-hand.js';
import { firstDigest } from '../first-digest.js';
import { HASHERS, hashingAll, messagesOf, NOBLE, OURS } from '../hashers.js';
import {
  giving,
  MiB,
  median,
  progress,
  quartiles,
  race,
  ratio,
  sizeName,
  speed,
  type Table,
  whole,
} from '../measure.js';
import { generated } from '../real-objects.js';

/** A row is not to be trusted if the ratios of the middle half of its rounds differ by more than this factor. */
const MOST_SPREAD = 1.3;
const NOISY = 'too noisy to trust';

/** `figureOf` turns milliseconds into the number to show. The two sides took turns, so each round has a ratio. */
function rowOf(
  label: string,
  ours: number[],
  noble: number[],
  figureOf: (time: number) => number,
  unit: string,
): string[] {
  const shown = (value: number): string => (value < 10 ? value.toFixed(1) : whole(value));
  function cell(times: number[]): string {
    const figures = times.map(figureOf);
    return `${shown(median(figures))} ${unit} (${quartiles(figures).map(shown).join(' to ')})`;
  }
  const [low, high] = quartiles(ours.map((time, round) => noble[round] / time));
  const spread = `${ratio(median(ours), median(noble))} (${low.toFixed(1)} to ${high.toFixed(1)})`;
  return [label, cell(ours), cell(noble), high / low > MOST_SPREAD ? `${spread}, ${NOISY}` : spread];
}

export default async function headline(): Promise<Table> {
  const rows = [['work', 'sha1dc', NOBLE, 'speed']];
  const engine = { name: 'Node', run: (code: string) => inRuntime<never>(process.execPath, code), settleMs: 50 };
  for (const size of [1000, 128 << 10, MiB, 16 * MiB]) {
    const { ours, noble } = await firstDigest(engine, size, 15);
    rows.push(rowOf(`cold: the first digest, of ${sizeName(size)}`, ours, noble, (time) => time, 'ms'));
  }
  const bytes = seededRandom(1).bytes(16 * MiB);
  const hashers = Object.fromEntries([OURS, NOBLE, 'node:crypto'].map((name) => [name, HASHERS[name]]));
  for (const size of [256, 16 * MiB]) {
    progress(`warm: messages of ${sizeName(size)}`);
    const messages = messagesOf(bytes, size);
    const times = await race(hashingAll(messages, hashers), { summarise: (all) => all });
    const speedOf = (time: number): number => speed(size * messages.length, time);
    rows.push(rowOf(`warm: messages of ${sizeName(size)}`, times[OURS], times[NOBLE], speedOf, 'MiB/s'));
  }
  const { commits, trees } = generated();
  const objects = [
    ['the id of a commit', commits.map(commitFields), hashCommit, (fields) => idByHand('commit', commitByHand(fields))],
    [
      'the id of a tree of 20 entries',
      trees.map(treeFields),
      hashTree,
      (entries) => idByHand('tree', treeByHand(entries)),
    ],
  ] as const;
  for (const [label, inputs, ours, theirs] of objects) {
    progress(`warm: ${label}`);
    const all = (idOf) => (): string => inputs.map((input) => `${idOf(input)}`[0]).join('');
    const times = await race(giving(all(theirs)(), { ours: all(ours), theirs: all(theirs) }), {
      summarise: (each) => each,
    });
    rows.push(
      rowOf(`warm: ${label}, from strings`, times.ours, times.theirs, (time) => (1000 * time) / inputs.length, 'µs'),
    );
  }
  const advice = rows.some((row) => row[3].endsWith(NOISY))
    ? '\nThis machine was busy. Run it again when it is idle.'
    : '';
  const title = `SHA-1 of random bytes, and ids against a few lines around ${NOBLE}. Only sha1dc detects attacks. Each median has the middle half of its rounds in brackets.${advice}`;
  return { name: 'headline', title, rows };
}
