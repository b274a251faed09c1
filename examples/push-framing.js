// Reads and writes the messages of a push over HTTP, after gitprotocol-pack(5). push-server.js uses it.

import { pipeline } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';

export const ZERO = '0'.repeat(40);

const CAPABILITIES = 'report-status delete-refs ofs-delta side-band-64k';
const MOST_LINES = 10_000;
/** Clients compress only a body that they hold in memory, and a pack hardly gets smaller. */
const LONGEST_GUNZIPPED = 64 << 20;
const MOST_BYTES_DRAINED = 256 << 20;
const LONGEST_DRAIN_MS = 30_000;
const LONGEST_PAYLOAD = 65_515;
const FLUSH = Buffer.from('0000');

/** An error of this kind is the client's fault, and `status` is the HTTP status for it. */
export class BadRequest extends Error {
  constructor(message, status = 400) {
    super(message);
    this.status = status;
  }
}

const packet = (payload) => Buffer.concat([Buffer.from((payload.length + 4).toString(16).padStart(4, '0')), payload]);
const packets = (lines) => Buffer.concat([...lines.map((line) => packet(Buffer.from(`${line}\n`))), FLUSH]);

/** `refs` is a Map from names to ids. */
export function writeAdvertisement(refs) {
  const [first = `${ZERO} capabilities^{}`, ...others] = Array.from(refs, ([name, id]) => `${id} ${name}`);
  return Buffer.concat([packets(['# service=git-receive-pack']), packets([`${first}\0${CAPABILITIES}`, ...others])]);
}

/** A client that has asked for side bands, as isomorphic-git always does, reads the report from the first band. */
export function writeReport(lines, { usesSideBand }) {
  const report = packets(lines);
  if (!usesSideBand) return report;
  const pieces = [];
  for (let at = 0; at < report.length; at += LONGEST_PAYLOAD)
    pieces.push(packet(Buffer.concat([Buffer.of(1), report.subarray(at, at + LONGEST_PAYLOAD)])));
  return Buffer.concat([...pieces, FLUSH]);
}

/** JGit sends its body in gzip. */
async function* gunzipped(chunks) {
  let length = 0;
  try {
    for await (const chunk of pipeline(chunks, createGunzip(), () => {})) {
      length += chunk.length;
      if (length > LONGEST_GUNZIPPED) throw new BadRequest(`the body expands to over ${LONGEST_GUNZIPPED} bytes`, 413);
      yield chunk;
    }
  } catch (error) {
    throw error.code?.startsWith('Z_') ? new BadRequest('the body is not sound gzip') : error;
  }
}

/** Gives an iterable without `return`. Whoever stops reading it then leaves the connection open for the reply. */
const leftOpen = (iterator) => ({ [Symbol.asyncIterator]: () => ({ next: () => iterator.next() }) });

/**
 * Reads and drops the rest of a body, and says whether that has ended. Git reads no reply before it has sent its whole
 * pack, so after an early refusal it would only report a broken connection.
 */
export async function drain(body) {
  async function readOn() {
    let length = 0;
    for await (const chunk of leftOpen(body)) {
      length += chunk.length;
      if (length > MOST_BYTES_DRAINED) return false;
    }
    return true;
  }
  return Promise.race([readOn().catch(() => false), sleep(LONGEST_DRAIN_MS, false, { ref: false })]);
}

/** A push begins with a line for each ref, and the pack follows. `body` is an iterator of the request's chunks. */
export async function readPush(headers, body) {
  const encoding = headers['content-encoding'] ?? 'identity';
  if (!/^(identity|(x-)?gzip)$/.test(encoding)) throw new BadRequest('the body has an unknown encoding', 415);
  const chunks = encoding === 'identity' ? body : gunzipped(leftOpen(body));
  let held = Buffer.alloc(0);
  async function take(length) {
    while (held.length < length) {
      const { done, value } = await chunks.next();
      if (done) throw new BadRequest('the request is cut short');
      held = Buffer.concat([held, value]);
    }
    const taken = held.subarray(0, length);
    held = held.subarray(length);
    return taken;
  }

  const updates = [];
  let usesSideBand = false;
  for (let lines = 0, digits = `${await take(4)}`; digits !== '0000'; digits = `${await take(4)}`) {
    const length = Number(`0x${digits}`) - 4;
    if (!(length >= 0) || ++lines > MOST_LINES) throw new BadRequest('the request is malformed, or has too many lines');
    const line = `${await take(length)}`;
    // A shallow client lists its boundaries. They are not trusted, so its commits must connect to ours.
    if (line.startsWith('shallow ')) continue;
    const [, oldId, newId, name, capabilities] =
      /^([0-9a-f]{40}) ([0-9a-f]{40}) ([^\0\n\ufffd]{1,1000})(\0.*)?\n?$/.exec(line) ?? [];
    if (!name) throw new BadRequest('the request is malformed');
    updates.push({ oldId, newId, name });
    usesSideBand ||= /\bside-band-64k\b/.test(capabilities);
  }
  async function* pack() {
    yield held;
    yield* leftOpen(chunks);
  }
  return { updates, usesSideBand, pack: pack() };
}
