import { expect, test } from 'vitest';
import { Pace } from '../../src/base/pace.js';
import { mergeResult, ThreadContext } from '../../src/node/verify/task-result.js';
import { FsckContext } from '../../src/pack/fsck/context.js';
import { errorAt } from '../../src/pack/fsck/findings.js';
import { AS, MOST_FOREIGN_LINKS } from '../../src/pack/fsck/object-flags.js';
import { toFsckOptions } from '../../src/pack/fsck/options.js';
import { checkConnectivity } from '../../src/pack/verify/check-connectivity.js';
import { problemsIn } from '../support/objects.js';

const [options, pace] = [toFsckOptions({}), new Pace({})];
const idOf = (n) => Int32Array.of(n, 0, 0, 0, 0);

test('a thread sends each count, finding and link once', () => {
  const [thread, main] = [new ThreadContext({ options, objectCount: 0 }, pace), new FsckContext({ options, pace })];
  const sent = [AS.blob, AS.blob, AS.tree].map((kind) => {
    thread.counts[2]++;
    thread.findings.add(errorAt({ offset: 0 }, 'collision', ''));
    thread.flags.addLink(idOf(1), 0, kind);
    const result = thread.takeResult();
    mergeResult(main, result);
    return result.links.length;
  });
  expect([sent, main.counts, main.flags.flagsOf(idOf(1))]).toEqual([[6, 0, 6], [0, 0, 3, 0], AS.blob | AS.tree]);
  expect(main.findings.tally).toMatchObject({ errors: 3, collisions: 3, kept: { length: 3 } });
});

test.for([
  [2, []],
  [3, ['error tooLarge']],
])('if a thread with room for 2 links meets %i, the result is %j', async ([count, expected]) => {
  const thread = new ThreadContext({ options, objectCount: 2 - MOST_FOREIGN_LINKS }, pace);
  const main = new FsckContext({ options, pace });
  for (let n = 0; n < count; n++) for (const _ of [1, 2]) thread.flags.addLink(idOf(n), 0, AS.blob);
  mergeResult(main, thread.takeResult());
  mergeResult(main, new ThreadContext({ options, objectCount: 0 }, pace).takeResult());
  await pace.run(checkConnectivity({ sources: [], place: { offset: 0 } }, main));
  expect(problemsIn(main.result())).toEqual(expected);
});
