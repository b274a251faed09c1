// A fetch in protocol version 1 with side bands, after gitprotocol-pack(5).

import { concatBytes } from '../../base/arrays.js';
import { Pace } from '../../base/pace.js';
import { runAll } from '../../base/steps.js';
import { escapeControls, latin1, printable, quoted } from '../../base/text.js';
import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import { ByteCollector } from '../../pack/collect.js';
import { seal } from '../../pack/data/encode.js';
import { chunksOf } from './chunks.js';
import { badReply, encodePacket, PacketReader } from './pkt-line.js';

const PACK_BAND = 1;
const PROGRESS_BAND = 2;
const ERROR_BAND = 3;

/** Far more than any history has boundaries, and little memory. */
const MOST_SHALLOW_LINES = 1 << 20;

export interface Reply {
  pack: Uint8Array;
  /** Commits whose parents the server leaves out, and those whose parents it now sends. */
  shallow: string[];
  unshallow: string[];
}

export function wantsOf(request: Uint8Array[]): string[] {
  const reader = new PacketReader();
  return request.flatMap((chunk) =>
    Array.from(
      reader.push(chunk),
      (line) => /^want ([0-9a-f]{40})/i.exec(latin1(line ?? new Uint8Array(0)))?.[1],
    ).filter((id) => id !== undefined),
  );
}

/** A connection that breaks cuts the reply short. The caller's own abort stays what it is. */
async function* replyChunks(body: unknown): AsyncGenerator<Uint8Array> {
  try {
    yield* chunksOf(body);
  } catch (error) {
    if (/^(Abort|Timeout)Error$/.test((error as Error | undefined)?.name ?? '')) throw error;
    const reason = escapeControls(`${(error as Error | undefined)?.message ?? error}`);
    throw Object.assign(badReply(`is cut short: ${reason}`), { cause: error });
  }
}

function readLine(line: Uint8Array, reply: Omit<Reply, 'pack'>): void {
  const text = latin1(line.subarray(0, 100));
  const [, kind, id] = /^(shallow|unshallow) ([0-9a-f]{40})\n?$/.exec(text) ?? [];
  if (kind === 'shallow' || kind === 'unshallow') {
    if (reply[kind].push(id) > MOST_SHALLOW_LINES)
      throw badReply(`has over ${MOST_SHALLOW_LINES} ${kind} lines`, 'tooLarge');
  } else if (text.startsWith('ERR ')) throw badReply(`is an error: ${printable(line.subarray('ERR '.length), 500)}`);
  else if (!/^(NAK|ACK [0-9a-f]{40}( \w+)?)\n?$/.test(text)) throw badReply(`has the unknown line ${quoted(line)}`);
}

/** What the server itself calls an error is no refusal of ours: it rejects with the server's words. */
export async function readReply(
  body: unknown,
  longestPack: number,
  onText: (text: string) => Promise<void>,
): Promise<Reply> {
  const reader = new PacketReader();
  const pack = new ByteCollector();
  const boundaries = { shallow: [], unshallow: [] };
  const pace = new Pace({});
  let isFlushed = false;
  for await (const chunk of replyChunks(body)) {
    for (const packet of reader.push(chunk)) {
      isFlushed = !packet;
      if (packet?.[0] === PACK_BAND) pack.add(packet.subarray(1));
      else if (packet?.[0] === PROGRESS_BAND || packet?.[0] === ERROR_BAND) {
        const text = decodeUtf8(packet.subarray(1));
        await onText(text);
        if (packet[0] === ERROR_BAND) throw new Error(text);
      } else if (packet) readLine(packet, boundaries);
      if (pack.length > longestPack) throw badReply(`has a pack of over ${longestPack} bytes`, 'tooLarge');
      if (pace.advance(0, packet?.length ?? 0)) await pace.rest();
    }
  }
  if (!isFlushed || !reader.isBetweenPackets) throw badReply('is cut short');
  if (pack.length === 0) throw badReply('holds no pack');
  return { ...boundaries, pack: pack.take() };
}

/** The same reply with an empty pack. It is written anew, so nothing that we did not understand can be in it. */
export function withoutObjects({ shallow, unshallow }: Reply): Uint8Array {
  const emptyPack = runAll(seal(concatBytes([encodeUtf8('PACK\0\0\0\x02'), new Uint8Array(4 + 20)])));
  const lines = [...shallow.map((id) => `shallow ${id}\n`), ...unshallow.map((id) => `unshallow ${id}\n`), 'NAK\n'];
  const packets = [...lines, concatBytes([Uint8Array.of(PACK_BAND), emptyPack]), undefined];
  return concatBytes(packets.map((packet) => encodePacket(packet)));
}
