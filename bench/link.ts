// Serves on loopback, through a link of a given speed.

import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { startBackend } from '../test/support/git-server.js';
import { CHILD_ENV } from './measure.js';

const PACKET_LENGTH = 1 << 14;
/**
 * Timers are late by about this much. Any longer stall, of the server or the client, is time that the link has lost.
 */
const SLACK_MS = 10;

export async function* throttled(chunks: AsyncIterable<Uint8Array>, megabits: number): AsyncGenerator<Uint8Array> {
  let due = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PACKET_LENGTH) {
      const packet = chunk.subarray(at, at + PACKET_LENGTH);
      due = Math.max(due, performance.now() - SLACK_MS) + (8 * packet.length) / (1000 * megabits);
      const wait = due - performance.now();
      if (wait > 1) await sleep(wait);
      yield packet;
    }
  }
}

/** Passes on git's reply as it comes, as a real server does. */
export const relayTo =
  (root: string, megabits?: number): RequestListener =>
  async (request, response) => {
    const { status, headers, body } = await startBackend(root, CHILD_ENV, request);
    // A browser may be stopped while it asks for its icon.
    await pipeline(megabits ? throttled(body, megabits) : body, response.writeHead(status, headers)).catch(() => {});
  };

export async function withServer<T>(listener: RequestListener, use: (url: string) => Promise<T>): Promise<T> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    return await use(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  } finally {
    server.closeAllConnections();
    server.close();
  }
}
