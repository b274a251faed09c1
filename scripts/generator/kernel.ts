// Writes the block loops. None makes a call or has a rarely taken path: after one deoptimisation V8 can leave a long
// loop running in slower code for good.

import { conditionGroups, STEPS, VECTOR_COUNT } from '../../src/ubc/vectors.js';
import { type Lane, placeOf } from './lanes.js';
import { SNAPSHOT_STEP, WINDOW } from './recompression.js';
import {
  exportedFunction,
  forwardStep,
  indent,
  inRing,
  namesAt,
  nextWord,
  RING_DECLARATION,
  range,
  rotateLeft,
  WORKING_WORDS,
} from './steps.js';

/** Where a loop keeps the schedule: V8 is faster with locals, and JavaScriptCore with memory. */
export type Keeping = 'locals' | 'memory';

const SUFFIX = { locals: '', memory: 'InMemory' };

const inMemory = (t: number): string => `schedule[${t}]`;

function blockLoop(keeping: Keeping, afterWord: string[][], afterBlock: string[]): string[] {
  return [
    'while (offset < end) {',
    ...indent([
      `let ${WORKING_WORDS.map((name, i) => `${name} = chain[${i}]`).join(', ')}, x: number;`,
      ...(keeping === 'locals' ? [RING_DECLARATION] : []),
      ...range(0, STEPS).flatMap((t) => [
        nextWord(t, keeping === 'locals' ? inRing : inMemory),
        ...(afterWord[t] ?? []),
        forwardStep(t),
      ]),
      ...WORKING_WORDS.map((name, i) => `chain[${i}] = chain[${i}] + ${name} | 0;`),
      ...afterBlock,
      'offset = offset + 64 | 0;',
    ]),
    '}',
  ];
}

export function plainKernel(keeping: Keeping): string[] {
  return [
    `import { chain, inputView${keeping === 'memory' ? ', schedule' : ''} } from '../workspace.js';`,
    '',
    "/** Compresses the workspace's blocks from `offset` to `end` into `chain`. */",
    ...exportedFunction(`compress${SUFFIX[keeping]}(offset: number, end: number): void`, blockLoop(keeping, [], [])),
  ];
}

/** The schedule words that the exact check or the recompression reads. */
function wordsNeededLater(): number[] {
  const terms = range(0, VECTOR_COUNT).flatMap((vector) => conditionGroups(vector).flat());
  return range(0, STEPS).filter((t) => WINDOW.includes(t) || terms.some(({ bit }) => bit >> 5 === t));
}

export function filteringKernel(lanes: Lane[], keeping: Keeping): string[] {
  // Through memory, words are packed as soon as they exist. In locals they are packed after the last step, which saves
  // V8 spills. The lookups come last, because each bounds check ends a stretch of code that V8 may reorder.
  const afterWord: string[][] = range(0, STEPS).map(() => []);
  const kept = (t: number): string => {
    if (afterWord[t].length === 0) afterWord[t].push(`const kept${t} = x;`);
    return `kept${t}`;
  };
  const packing: string[] = [];
  const lookups: string[] = [];
  let tableStart = 0;
  for (const { pair, words, probes } of lanes) {
    const lane = `bits${pair.low}And${pair.high}`;
    const mask = `0x${((1 << placeOf(pair.low, pair)) | (1 << placeOf(pair.high, pair))).toString(16)}`;
    words.forEach((t, i) => {
      const latest = Math.max(...words.slice(0, i + 1));
      const lines = keeping === 'memory' ? afterWord[latest] : packing;
      const word = keeping === 'locals' ? kept(t) : t < latest ? inMemory(t) : 'x';
      const bits = `${pair.rotation ? rotateLeft(word, pair.rotation) : word} & ${mask}`;
      lines.push(i === 0 ? `let ${lane} = ${bits};` : `${lane} = (${lane} << 2) + (${bits}) | 0;`);
      for (const { shift, width } of probes.filter(({ packed }) => packed === i + 1)) {
        const index = `index${lookups.length}`;
        lines.push(`const ${index} = ${lane} >> ${shift} & ${(1 << width) - 1};`);
        lookups.push(`ruledOut |= filterTables[${tableStart ? `${tableStart} + ${index} | 0` : index}];`);
        tableStart += 1 << width;
      }
    });
  }
  const storingWords = keeping === 'locals' ? wordsNeededLater().map((t) => `${inMemory(t)} = ${kept(t)};`) : [];
  const working = namesAt(SNAPSHOT_STEP);
  afterWord[SNAPSHOT_STEP].push(
    keeping === 'memory'
      ? working.map((name, role) => `snapshot[${role}] = ${name};`).join(' ')
      : `const ${working.map((name, role) => `saved${role} = ${name}`).join(', ')};`,
  );
  const storing = [...working.map((_, role) => `snapshot[${role}] = saved${role};`), ...storingWords];
  const loop = blockLoop(keeping, afterWord, [
    ...packing,
    'let ruledOut = 0;',
    ...lookups,
    'if (ruledOut !== -1) {',
    ...indent(['suspects[0] = ~ruledOut;', ...(keeping === 'locals' ? storing : []), 'break;']),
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
    ...exportedFunction(`compressUntilSuspect${SUFFIX[keeping]}(offset: number, end: number): number`, [
      ...loop,
      'return offset;',
    ]),
  ];
}
