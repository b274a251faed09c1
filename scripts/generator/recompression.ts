// Writes the recompression: from the working words that a block and its sibling share, backwards to the sibling's
// chaining input and forwards to its output.

import { STEPS } from '../../src/ubc/vectors.js';
import {
  backwardStep,
  exportedFunction,
  forwardStep,
  indent,
  inRing,
  namesAt,
  nextWord,
  previousWord,
  range,
  WORKING_WORDS,
} from './steps.js';

/** The kernel keeps its working words at the earlier recompression step; those at the later one follow from them. */
export const SNAPSHOT_STEP = 58;
const LATER_STEP = 65;

/** A difference obeys the message expansion, so these sixteen words give the sibling's whole schedule. */
export const WINDOW = range(LATER_STEP - 16, LATER_STEP);

const BACKWARD_WORDS = WORKING_WORDS.map((name) => name.toUpperCase());

export function recompression(): string[] {
  const between = range(SNAPSHOT_STEP, LATER_STEP);
  const fork = WORKING_WORDS.map((name, i) => `${BACKWARD_WORDS[i]} = ${name};`).join(' ');
  // The window is in both rings: one moves up the schedule, and the other down.
  const inBackwardRing = (t: number): string => inRing(t).toUpperCase();
  const undo = (t: number): string =>
    `${t < WINDOW[0] ? previousWord(t, inBackwardRing) : `x = ${inBackwardRing(t)};`} ${backwardStep(t, 'x', BACKWARD_WORDS)}`;
  const body = [
    ...WINDOW.map((t) => `let ${inRing(t)} = schedule[${t}] ^ difference[${t}], ${inBackwardRing(t)} = ${inRing(t)};`),
    '// Lower-case words run forwards and upper-case words backwards.',
    `let ${namesAt(SNAPSHOT_STEP)
      .map((name, role) => `${name} = snapshot[${role}]`)
      .join(', ')}, x: number;`,
    `let ${BACKWARD_WORDS.map((name) => `${name}: number`).join(', ')};`,
    `if (step === ${SNAPSHOT_STEP}) {`,
    ...indent([fork, ...between.map((t) => forwardStep(t, inRing(t)))]),
    '} else {',
    ...indent([...between.map((t) => forwardStep(t, `schedule[${t}]`)), fork, ...between.toReversed().map(undo)]),
    '}',
    ...range(LATER_STEP, STEPS).flatMap((t) => [nextWord(t), forwardStep(t)]),
    ...range(0, SNAPSHOT_STEP).reverse().map(undo),
    ...BACKWARD_WORDS.map(
      (name, i) => `siblingInput[${i}] = ${name}; siblingOutput[${i}] = ${name} + ${WORKING_WORDS[i]} | 0;`,
    ),
  ];
  return [
    "import { schedule, siblingInput, siblingOutput, snapshot } from '../workspace.js';",
    '',
    '/** Computes the chaining values of the block whose schedule is `schedule ^ difference`. */',
    ...exportedFunction(`recompress(step: ${SNAPSHOT_STEP} | ${LATER_STEP}, difference: Int32Array): void`, body),
  ];
}
