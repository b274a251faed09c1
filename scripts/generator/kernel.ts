// Writes the two block loops. Both keep the schedule in locals. Neither makes a call or has a rarely taken path:
// after one deoptimisation V8 can leave a long loop running in slower code for good.

import { conditionGroups, STEPS, VECTOR_COUNT } from '../../src/ubc/vectors.js';
import { type Lane, placeOf } from './lanes.js';
import { SNAPSHOT_STEP, WINDOW } from './recompression.js';
import { exportedFunction, forwardStep, indent, namesAt, nextWord, range, rotateLeft, WORKING_WORDS } from './steps.js';

function blockLoop(afterWord: string[][], afterBlock: string[]): string[] {
  return [
    'do {',
    ...indent([
      `let ${WORKING_WORDS.map((name, i) => `${name} = chain[${i}]`).join(', ')}, x: number;`,
      ...range(0, STEPS).flatMap((t) => [nextWord(t), ...(afterWord[t] ?? []), forwardStep(t)]),
      ...WORKING_WORDS.map((name, i) => `chain[${i}] = chain[${i}] + ${name} | 0;`),
      ...afterBlock,
      'offset = offset + 64 | 0;',
    ]),
    '} while (offset < end);',
  ];
}

export function plainKernel(): string[] {
  return [
    "import { chain, inputView } from '../workspace.js';",
    '',
    "/** Compresses the workspace's blocks from `offset` to `end`, at least one, into `chain`. */",
    ...exportedFunction('compress(offset: number, end: number): void', blockLoop([], [])),
  ];
}

/** The schedule words that the exact check or the recompression reads. */
function wordsNeededLater(): number[] {
  const terms = range(0, VECTOR_COUNT).flatMap((vector) => conditionGroups(vector).flat());
  return range(0, STEPS).filter((t) => WINDOW.includes(t) || terms.some(({ bit }) => bit >> 5 === t));
}

export function filteringKernel(lanes: Lane[]): string[] {
  // Words are packed as soon as they exist, because JavaScriptCore is slow with many live values. The lookups come
  // last, because each bounds check ends a stretch of code that V8 may reorder.
  const afterWord: string[][] = range(0, STEPS).map(() => []);
  const lookups: string[] = [];
  let tableStart = 0;
  for (const { pair, words, probes } of lanes) {
    const lane = `bits${pair.low}And${pair.high}`;
    const mask = `0x${((1 << placeOf(pair.low, pair)) | (1 << placeOf(pair.high, pair))).toString(16)}`;
    words.forEach((t, i) => {
      const lines = afterWord[Math.max(...words.slice(0, i + 1))];
      const bits = `${pair.rotation ? rotateLeft(`w${t}`, pair.rotation) : `w${t}`} & ${mask}`;
      lines.push(i === 0 ? `let ${lane} = ${bits};` : `${lane} = (${lane} << 2) + (${bits}) | 0;`);
      for (const { shift, width } of probes.filter(({ packed }) => packed === i + 1)) {
        const index = `index${lookups.length}`;
        lines.push(`const ${index} = ${lane} >> ${shift} & ${(1 << width) - 1};`);
        lookups.push(`ruledOut |= filterTables[${tableStart ? `${tableStart} + ${index} | 0` : index}];`);
        tableStart += 1 << width;
      }
    });
  }
  const savedWords = namesAt(SNAPSHOT_STEP).map((name, role) => `saved${role} = ${name}`);
  afterWord[SNAPSHOT_STEP].push(`const ${savedWords.join(', ')};`);
  const loop = blockLoop(afterWord, [
    'let ruledOut = 0;',
    ...lookups,
    'if (ruledOut !== -1) {',
    ...indent([
      'suspects[0] = ~ruledOut;',
      ...WORKING_WORDS.map((_, role) => `snapshot[${role}] = saved${role};`),
      ...wordsNeededLater().map((t) => `schedule[${t}] = w${t};`),
      'break;',
    ]),
    '}',
  ]);
  return [
    "import { filterTables } from '../../ubc/filter.js';",
    "import { chain, inputView, schedule, snapshot, suspects } from '../workspace.js';",
    '',
    '/**',
    ' * As `compress`, but stops after the first block for which the filter cannot rule every vector out.',
    " * Returns that block's offset, or `end`.",
    ' */',
    ...exportedFunction('compressUntilSuspect(offset: number, end: number): number', [...loop, 'return offset;']),
  ];
}
