/** Work that can pause. Each value says how much was done since the last, in the time of hashing that many bytes. */
export type Steps<Result = void> = Generator<number, Result, void>;

/** How much work to do between two pauses. */
export const STEP = 1 << 18;

export function runAll<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
