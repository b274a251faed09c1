// Long work is written as a generator, so that it can pause without the cost of a promise for each object. A `Pace`
// runs it. docs/verifier.md explains the pattern.
//
// There are two kinds. `Steps` only compute, so `runAll` can finish them at once. `Work` may also wait for a promise, so it
// is to `Steps` what an async function is to a plain one. All `Steps` are `Work` too.

/** Each value that steps yield says how much they have done since the last, as the bytes that could be hashed in that time. */
export type Steps<Result = void> = Generator<number, Result, unknown>;

/** Work can also yield a function, to have it called and its promise awaited. */
export type Work<Result = void> = Generator<number | (() => unknown), Result, unknown>;

/**
 * Calls the caller's own code from inside some work. If that code fails, the work is dropped and its `catch` blocks do
 * not run, so the caller's error is never taken for damage in the data.
 */
export function* callOrDropWork<Result>(call: () => Result | PromiseLike<Result>): Work<Result> {
  return (yield call) as Result;
}

/** This is the `await` of a generator. It pauses only for a promise, and a rejection drops the work as above. */
export function* awaitOrDropWork<Result>(value: Result | Promise<Result>): Work<Result> {
  if (!(value instanceof Promise)) return value;
  // After an abort nobody awaits the promise, and its failure must not end the process.
  value.catch(() => {});
  return yield* callOrDropWork(() => value);
}

/** The `Promise.all` of generators. It runs them side by side, so that their waits overlap. */
export function* together<Result>(works: Work<Result>[]): Work<Result[]> {
  const results: Result[] = [];
  let running = works.map((work, place) => ({ work, place }));
  for (let answers: unknown[] = []; running.length > 0; ) {
    const waiting: typeof running = [];
    const calls: (() => unknown)[] = [];
    for (const [n, each] of running.entries()) {
      let step = each.work.next(answers[n]);
      for (; !step.done && typeof step.value === 'number'; step = each.work.next()) yield step.value;
      if (step.done) results[each.place] = step.value;
      else {
        waiting.push(each);
        calls.push(step.value as () => unknown);
      }
    }
    running = waiting;
    if (calls.length > 0) answers = yield* callOrDropWork(() => Promise.all(calls.map((call) => call())));
  }
  return results;
}

/** This is counted in the bytes that could be hashed in that time. */
export const WORK_BETWEEN_PAUSES = 1 << 18;

/** Runs steps to their end, without pausing. */
export function runAll<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
