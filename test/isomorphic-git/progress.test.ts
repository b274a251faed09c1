import { expect, test } from 'vitest';
import { Progress } from '../../src/isomorphic-git/guard/progress.js';
import { concat } from '../support/bytes.js';
import { test as testInSandbox } from '../support/fixture.js';
import { HISTORY, third } from '../support/repositories.js';
import { packet, replyWith } from './fixture.js';
import { listOf, receiverWith } from './scripted.js';

function listening() {
  const [lines, events] = [[], []];
  const listeners = {
    onMessage: (line) => lines.push(line),
    onProgress: ({ phase, loaded, total }) => events.push(`${phase} ${loaded}/${total}`),
  };
  return { progress: new Progress(listeners), listeners, lines, events };
}

test("the server's text is given line by line, wherever it is cut", async () => {
  const expected = ['one\r', 'two\r\n', '\n', 'three\n', 'the rest'];
  const text = expected.join('');
  for (let cut = 0; cut <= text.length; cut++) {
    const { progress, lines } = listening();
    for (const part of [text.slice(0, cut), '', text.slice(cut)]) await progress.take(part);
    expect(lines).toEqual(expected.slice(0, -1));
    for (const _ of [1, 2]) await progress.endOfText();
    expect(lines).toEqual(expected);
  }
});

test('a line that never ends is not collected for ever', async () => {
  const { progress, lines } = listening();
  await progress.take('a'.repeat(2 ** 16));
  expect(lines).toEqual([]);
  await progress.take('a');
  expect(lines.map(({ length }) => length)).toEqual([2 ** 16 + 1]);
});

test('the counts in a line are progress', async () => {
  const { progress, events } = listening();
  await progress.take('Total 5\n Counting objects :  50% (10/20)\rOdd (1/2) (3/4): x\n');
  expect(events).toEqual(['Counting objects 10/20', 'Odd (1/2) 3/4']);
  await new Progress({}).take('Counting objects: (1/2)\n');
});

test('each phase is reported once for each percent, and resolving only after receiving', async () => {
  const { progress, events } = listening();
  progress.resolved(0.5);
  for (const count of [1, 2, 9, 10, 999]) {
    progress.received(count, 1000);
    progress.resolved(0.5);
  }
  progress.received(1000, 1000);
  for (const share of [1, 0.5, 0.505]) progress.resolved(share);
  await progress.settled();
  expect(events).toEqual([
    ...[1, 10, 999, 1000].map((count) => `Receiving objects ${count}/1000`),
    ...[1000, 500].map((count) => `Resolving deltas ${count}/1000`),
  ]);
});

testInSandbox('a fetch reports the server, then the objects, and ends at the total', async ({ sandbox }) => {
  const { listeners, lines, events } = listening();
  const reply = concat(packet([2], 'Counting objects: (6/6)\n'), replyWith(...HISTORY), packet([2], 'bye'));
  await receiverWith(sandbox).fetch(listOf(third), reply, listeners);
  expect([lines, events.slice(0, 7), events.at(-1)]).toEqual([
    ['Counting objects: (6/6)\n', 'bye'],
    ['Counting objects 6/6', ...[1, 2, 3, 4, 5, 6].map((count) => `Receiving objects ${count}/6`)],
    'Resolving deltas 6/6',
  ]);
});
