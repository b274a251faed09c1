// Runs inside a worker, where it takes tasks and sends back their results.

import { type MessagePort, parentPort } from 'node:worker_threads';
import { Pace } from '../../base/pace.js';
import { type Batch, takeTasks, type WorkerMessage } from './batch.js';
import type { TaskKind } from './task.js';

/** Results are sent together, since a message for each small file would cost more than hashing it. */
const SEND_INTERVAL_MS = 10;

/** Makes this worker take tasks of these kinds for as long as it lives. */
export function serve(kinds: TaskKind<never, unknown>[]): void {
  const port = parentPort as MessagePort;

  let results: WorkerMessage['results'] = [];
  let bytesDone = 0;
  let bytesSent = 0;
  let expected = 0;
  let timer: NodeJS.Timeout | undefined;

  function send(): void {
    port.postMessage({ results, bytes: bytesDone - bytesSent, expected } satisfies WorkerMessage);
    results = [];
    expected = 0;
    bytesSent = bytesDone;
    clearTimeout(timer);
    timer = undefined;
  }

  function sendSoon(): void {
    timer ??= setTimeout(send, SEND_INTERVAL_MS);
  }

  const pace = new Pace({
    onProgress(bytes) {
      bytesDone = bytes;
      sendSoon();
    },
  });

  function expect(bytes: number): void {
    expected += bytes;
  }

  port.on('message', async (batch: Batch) => {
    const kind = kinds.find(({ name }) => name === batch.kind) as TaskKind<never, unknown>;
    await takeTasks(kind, batch, { pace, expect }, (index, result) => {
      results.push([index, result]);
      sendSoon();
    });
    send();
  });

  // The first message says that this thread could load.
  send();
}
