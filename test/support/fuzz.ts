import { concat, seededRandom } from './bytes.js';

/** `npm run fuzz` raises this. */
export const SCALE = Number(process.env.SHA1DC_FUZZ_SCALE ?? 1);
export const SEED = Number(process.env.SHA1DC_SEED ?? 1);

const TELLING_BYTES = [0, 0x0a, 0x20, 0x2e, 0x2f, 0x30, 0x3c, 0x3e, 0x7f, 0x80, 0xe2, 0xef, 0xff];

function mutateOnce(bytes, random) {
  const at = random.below(bytes.length + 1);
  const [before, after] = [bytes.subarray(0, at), bytes.subarray(at)];
  return random.pick([
    () => concat(before, [after[0] ^ (1 << random.below(8))], after.subarray(1)),
    () => concat(before, [random.pick(TELLING_BYTES)], after.subarray(1)),
    () => concat(before, [random.pick(TELLING_BYTES)], after),
    () => concat(before, after.subarray(1 + random.below(8))),
    () => concat(before, after.subarray(0, random.below(60)), after),
    () => concat(before, Array(1 + random.below(9)).fill(0xff), after.subarray(random.below(9))),
    () => concat(before),
  ])();
}

export function mutated(valid, random) {
  let bytes = mutateOnce(valid, random);
  while (random.below(3) === 0) bytes = mutateOnce(bytes, random);
  return bytes;
}

/** Seeded mutations of a valid input: `count` of them in a quick run. */
export function* mutations(valid, count) {
  const random = seededRandom(SEED);
  for (let i = 0; i < count * SCALE; i++) yield mutated(valid, random);
}

/** Nothing if the action is refused in the documented way. */
export async function unlessRefused(action) {
  try {
    return await action();
  } catch (error) {
    if (!['ERR_CORRUPT_OBJECT', 'ERR_OBJECT_TOO_LARGE'].includes(error.code)) throw error;
  }
}
