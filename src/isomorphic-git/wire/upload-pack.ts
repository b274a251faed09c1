// Handles the request and the reply of a fetch, in protocol version 1 with side bands, after gitprotocol-pack(5).

import { concatBytes } from '../../base/arrays.js';
import { writeHex } from '../../base/hex.js';
import type { Pace } from '../../base/pace.js';
import { latin1, quoted } from '../../base/text.js';
import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import { PACK_HEADER_LENGTH } from '../../pack/data/decode.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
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
  /** These are the ids of its own refs, as far as it has found their objects. */
  haves: string[];
  /** These are its boundaries. */
  shallow: string[];
  /** Whether it has asked for a depth, in any of the ways to do that. */
  deepens: boolean;
  /** Whether one of those ways is `since` or `exclude`, which may leave no commit at all. */
  selectsCommits: boolean;
}

export interface ShallowLines {
  /** The server leaves out the parents of these commits. */
  shallow: string[];
  /** These commits were boundaries, and the server now sends their parents. */
  unshallow: string[];
}

export function parseRequest(body: Uint8Array): FetchRequest {
  const ids: Record<string, string[]> = { want: [], have: [], shallow: [] };
  let deepens = false;
  let selectsCommits = false;
  for (const packet of new PacketReader().push(body)) {
    const text = packet ? decodeUtf8(packet) : '';
    const [, kind, id] = /^(want|have|shallow) ([0-9a-fA-F]{40})/.exec(text) ?? [];
    if (kind) ids[kind].push(id.toLowerCase());
    deepens ||= text.startsWith('deepen');
    selectsCommits ||= /^deepen-(since|not)/.test(text);
  }
  return { wants: ids.want, haves: ids.have, shallow: ids.shallow, deepens, selectsCommits };
}

/** Gives a request without the lines that name these commits as boundaries. */
export function withoutBoundaries(request: Uint8Array, ids: Set<string>): Uint8Array {
  const packets = Array.from(new PacketReader().push(request), (packet) => packet && decodeUtf8(packet));
  return encodePackets(
    packets.filter((line) => !(line?.startsWith('shallow ') && ids.has(line.slice(8, 48).toLowerCase()))),
  );
}

/** A reply is read as it arrives: first its lines, by `readUpToPack`, and then the pack that it carries. */
export class Reply implements ShallowLines {
  readonly shallow: string[] = [];
  readonly unshallow: string[] = [];
  /** How many bytes of the pack have arrived. */
  packLength = 0;
  /** Whether no byte at all has arrived. */
  isEmpty = true;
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
      this.isEmpty &&= chunk.length === 0;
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

/** This is a pack with no objects. Its checksum is written out, so that a fetch with nothing new hashes nothing. */
export function emptyPack(): Uint8Array {
  const pack = concatBytes([encodeUtf8('PACK\0\0\0\x02'), new Uint8Array(4 + DIGEST_LENGTH)]);
  writeHex('029d08823bd8a8eab510ad6ac75c823cfd3ed31e', pack, PACK_HEADER_LENGTH);
  return pack;
}

/** Writes the reply that isomorphic-git gets in place of the server's. It leaves nothing to do but write the refs. */
export function emptyReply(): Uint8Array {
  return encodePackets(['NAK\n', concatBytes([Uint8Array.of(PACK_BAND), emptyPack()]), undefined]);
}
