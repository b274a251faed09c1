/** Work that can pause. Each value says how much was done since the last, in the time of hashing that many bytes. */
export type Steps<Result = void> = Generator<number, Result, unknown>;

/** Steps that can also have a function called, and its promise awaited. If it fails, the work is dropped. */
export type Work<Result = void> = Generator<number | (() => unknown), Result, unknown>;

/** For a caller's code, whose errors must reach the caller and never be taken for damage. */
export function* outside<Result>(call: () => Result | PromiseLike<Result>): Work<Result> {
  return (yield call) as Result;
}

/** How much work to do between two pauses. */
export const STEP = 1 << 18;

export function runAll<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
