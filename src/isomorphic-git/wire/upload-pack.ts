// Handles the request and the reply of a fetch, in protocol version 1 with side bands, after gitprotocol-pack(5).

import { concatBytes } from '../../base/arrays.js';
import type { Pace } from '../../base/pace.js';
import { runAll } from '../../base/steps.js';
import { latin1, quoted } from '../../base/text.js';
import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import { seal } from '../../pack/data/encode.js';
import { badReply, serverError } from './errors.js';
import { encodePackets, PacketReader } from './pkt-line.js';

const PACK_BAND = 1;
const PROGRESS_BAND = 2;
const ERROR_BAND = 3;

/** No history has nearly this many boundaries, and they take little memory. */
const MOST_SHALLOW_LINES = 1 << 20;

/** This is what isomorphic-git has asked the server for. */
export interface FetchRequest {
  wants: string[];
  /** Whether it has asked for a depth, in any of the ways to do that. */
  deepens: boolean;
}

export interface Boundaries {
  /** The server leaves out the parents of these commits. */
  shallow: string[];
  /** These commits were boundaries, and the server now sends their parents. */
  unshallow: string[];
}

export function parseRequest(chunks: Uint8Array[]): FetchRequest {
  const request: FetchRequest = { wants: [], deepens: false };
  for (const packet of new PacketReader().push(concatBytes(chunks))) {
    const text = packet ? latin1(packet) : '';
    if (/^want [0-9a-f]{40}/i.test(text)) request.wants.push(text.slice(5, 45).toLowerCase());
    request.deepens ||= text.startsWith('deepen');
  }
  return request;
}

/** A reply is read as it arrives: first its lines, by `readUpToPack`, and then the pack that it carries. */
export class Reply implements Boundaries {
  readonly shallow: string[] = [];
  readonly unshallow: string[] = [];
  /** How many bytes of the pack have arrived. */
  packLength = 0;
  readonly #pieces: AsyncGenerator<Uint8Array>;

  /** `onText` gets the server's progress messages, and its last words if it fails. */
  constructor(chunks: AsyncIterable<Uint8Array>, pace: Pace, onText: (text: string) => Promise<void>) {
    this.#pieces = this.#read(chunks, pace, onText);
  }

  /** Gives the bytes of the pack, or nothing if the reply ends without one. The boundaries are then all known. */
  async readUpToPack(): Promise<AsyncIterable<Uint8Array> | undefined> {
    const pieces = this.#pieces;
    const first = await pieces.next();
    async function* pack(): AsyncGenerator<Uint8Array> {
      yield first.value;
      yield* pieces;
    }
    return first.done ? undefined : pack();
  }

  async *#read(
    chunks: AsyncIterable<Uint8Array>,
    pace: Pace,
    onText: (text: string) => Promise<void>,
  ): AsyncGenerator<Uint8Array> {
    const reader = new PacketReader();
    let isPackOpen = false;
    for await (const chunk of chunks) {
      for (const packet of reader.push(chunk)) {
        if (!packet) isPackOpen = false;
        else if (packet[0] === PROGRESS_BAND || packet[0] === ERROR_BAND) {
          await onText(decodeUtf8(packet.subarray(1)));
          if (packet[0] === ERROR_BAND) throw serverError(packet.subarray(1));
        } else if (packet[0] !== PACK_BAND) this.#readLine(packet);
        // A packet with no data only keeps the connection alive.
        else if (packet.length > 1) {
          isPackOpen = true;
          this.packLength += packet.length - 1;
          yield packet.subarray(1);
        }
        if (pace.advance(0, packet?.[0] === PACK_BAND ? 0 : (packet?.length ?? 0))) await pace.rest();
      }
      if (pace.advance(0)) await pace.rest();
    }
    if (isPackOpen || !reader.isBetweenPackets) throw badReply('is cut short');
  }

  #readLine(line: Uint8Array): void {
    const text = latin1(line.subarray(0, 100));
    const [, kind, id] = /^(shallow|unshallow) ([0-9a-fA-F]{40})\n?$/.exec(text) ?? [];
    if (kind === 'shallow' || kind === 'unshallow') {
      if (this.packLength > 0) throw badReply(`has a line ${quoted(line)} after its pack has begun`);
      if (this[kind].push(id.toLowerCase()) > MOST_SHALLOW_LINES)
        throw badReply(`has over ${MOST_SHALLOW_LINES} ${kind} lines`, 'tooLarge');
    } else if (text.startsWith('ERR ')) throw serverError(line.subarray('ERR '.length));
    else if (!/^(NAK|ACK [0-9a-fA-F]{40}( \w+)?)\n?$/.test(text))
      throw badReply(`has the unknown line ${quoted(line)}`);
  }
}

export function emptyPack(): Uint8Array {
  return runAll(seal(concatBytes([encodeUtf8('PACK\0\0\0\x02'), new Uint8Array(4 + 20)])));
}

/** Writes the reply that isomorphic-git gets in place of the server's. It has these boundaries, and an empty pack. */
export function encodeReply({ shallow, unshallow }: Boundaries): Uint8Array {
  const lines = [...shallow.map((id) => `shallow ${id}\n`), ...unshallow.map((id) => `unshallow ${id}\n`), 'NAK\n'];
  return encodePackets([...lines, concatBytes([Uint8Array.of(PACK_BAND), emptyPack()]), undefined]);
}
