// Handles the server's list of refs, after gitprotocol-http(5) and gitprotocol-pack(5). Isomorphic-git writes parts of
// it into the repository, so it is parsed here, and written anew from only what was understood.

import type { Steps } from '../../base/steps.js';
import { quoted, startsWith } from '../../base/text.js';
import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import { isRefName } from '../../git/ref-name.js';
import { badReply, serverError } from './errors.js';
import { encodePackets, PacketReader } from './pkt-line.js';

export interface Advertisement {
  /** The id of each ref, in lower case. The peeled id of a tag is under the tag's name with `^{}` added. */
  refs: Map<string, string>;
  /** The branch that each symbolic ref points to. Both are in `refs`. */
  symrefs: Map<string, string>;
  capabilities: string[];
  /** If the server's own repository is shallow, these are the commits whose parents it lacks. */
  shallow: string[];
}

const SERVICE_LINE = '# service=git-upload-pack';
const BRANCHES = 'refs/heads/';
const WORK_PER_LINE = 1024;

/** These capabilities leave the reply in the form that upload-pack.ts reads. */
const KNOWN_CAPABILITY =
  /^(multi_ack(_detailed)?|no-done|side-band-64k|ofs-delta|thin-pack|include-tag|shallow|deepen-(since|not|relative)|agent=[!-~]{0,200})$/;

/** Whether isomorphic-git could find refs in this body. If not, it may be given the body, and will say what that is. */
export function mayHoldRefs(body: Uint8Array): boolean {
  if (startsWith(body, 4, 'ERR ')) return true;
  for (let at = body.indexOf(0x23); at >= 0; at = body.indexOf(0x23, at + 1))
    if (startsWith(body, at, SERVICE_LINE)) return true;
  return false;
}

export function isBranch(name: string): boolean {
  return name === 'HEAD' || name.startsWith(BRANCHES);
}

function isValidName(name: string): boolean {
  return name === 'HEAD' || (name.startsWith('refs/') && isRefName(encodeUtf8(name)));
}

function toId(text: string): string {
  if (/^[0-9a-f]{40}$/i.test(text)) return text.toLowerCase();
  if (/^[0-9a-f]{64}$/i.test(text)) throw badReply('lists SHA-256 ids; only SHA-1 is supported', 'badRef');
  throw badReply(`lists ${quoted(encodeUtf8(text))} where an id should be`, 'badRef');
}

type Warn = (message: string) => void;

function leaveOut(warn: Warn, name: string, reason: string): void {
  warn(`the server's ref ${quoted(encodeUtf8(name))} is left out, because ${reason}`);
}

/** Takes one line that follows the service line. */
function addLine(text: string, advertisement: Advertisement, warn: Warn): void {
  const space = text.indexOf(' ');
  if (space < 0) throw badReply(`lists the malformed ref ${quoted(encodeUtf8(text))}`, 'badRef');
  // Isomorphic-git trims each line, so the name that it would write is the trimmed one.
  const [first, name] = [text.slice(0, space), text.slice(space + 1).trimEnd()];
  if (first === 'shallow') return void advertisement.shallow.push(toId(name));
  const id = toId(first);
  const unpeeled = name.endsWith('^{}') ? name.slice(0, -3) : name;
  if (name === 'capabilities^{}' || name === '.have') return;
  if (!isValidName(unpeeled)) leaveOut(warn, name, 'git would refuse its name');
  else if (name === unpeeled || name.startsWith('refs/tags/')) advertisement.refs.set(name, id);
}

/** One name cannot be both a file and a folder, so `refs/heads/a/b` is left out if there is a `refs/heads/a`. */
function* leaveOutClashes(refs: Map<string, string>, warn: Warn): Steps {
  for (const name of refs.keys()) {
    for (let slash = name.indexOf('/'); slash >= 0; slash = name.indexOf('/', slash + 1), yield name.length) {
      if (!refs.has(name.slice(0, slash))) continue;
      leaveOut(warn, name, 'another ref has the name of its folder');
      refs.delete(name);
      break;
    }
  }
}

/**
 * A symbolic ref is kept only if it cannot dangle or loop: its target must be an advertised branch that holds an id.
 */
function keptSymrefs(capabilities: string[], refs: Map<string, string>, warn: Warn): Map<string, string> {
  const all = new Map<string, string>();
  for (const capability of capabilities) {
    const [, name, target] = /^symref=([^:]*):(.*)$/s.exec(capability) ?? [];
    if (name === undefined) continue;
    if (isValidName(name) && isValidName(target)) all.set(name, target);
    else leaveOut(warn, `${name} -> ${target}`, 'git would refuse its name or its target');
  }
  // The server's HEAD and a branch called HEAD get the same remote-tracking name.
  const isSound = (name: string, target: string): boolean =>
    refs.has(name) &&
    refs.has(target) &&
    !all.has(target) &&
    target.startsWith(BRANCHES) &&
    target !== `${BRANCHES}HEAD`;
  return new Map([...all].filter(([name, target]) => isSound(name, target)));
}

/** Throws for a malformed list. `warn` hears of each ref that is left out. */
export function* parseAdvertisement(body: Uint8Array, warn: Warn): Steps<Advertisement> {
  const advertisement: Advertisement = { refs: new Map(), symrefs: new Map(), capabilities: [], shallow: [] };
  const reader = new PacketReader();
  let expected: 'service' | 'first ref' | 'more refs' | 'nothing' = 'service';
  let capabilities: string[] = [];
  for (const packet of reader.push(body)) {
    if (!packet && expected === 'more refs') {
      expected = 'nothing';
      break;
    }
    yield WORK_PER_LINE;
    if (!packet) continue;
    if (startsWith(packet, 0, 'ERR ')) throw serverError(packet.subarray('ERR '.length));
    const text = decodeUtf8(packet).trim();
    if (expected === 'service') {
      if (text !== SERVICE_LINE) throw badReply(`begins with the unknown line ${quoted(packet)}`);
      expected = 'first ref';
    } else if (expected === 'more refs') addLine(text, advertisement, warn);
    else if (text !== 'version 1') {
      if (text.startsWith('version '))
        throw badReply(`is in the unsupported protocol ${quoted(packet.subarray(0, 9))}`);
      const [line, list = ''] = text.split('\0');
      capabilities = list.split(' ');
      addLine(line, advertisement, warn);
      expected = 'more refs';
    }
  }
  // An empty repository may send no line after the service line.
  if (expected !== 'nothing' && (expected !== 'first ref' || !reader.isBetweenPackets)) throw badReply('is cut short');
  yield* leaveOutClashes(advertisement.refs, warn);
  advertisement.symrefs = keptSymrefs(capabilities, advertisement.refs, warn);
  advertisement.capabilities = [...new Set(capabilities)].filter((capability) => KNOWN_CAPABILITY.test(capability));
  return advertisement;
}

export function encodeAdvertisement({ refs, symrefs, capabilities }: Advertisement): Uint8Array {
  const lines = Array.from(refs, ([name, id]) => `${id} ${name}`);
  const list = [...capabilities, ...Array.from(symrefs, ([name, target]) => `symref=${name}:${target}`)].join(' ');
  lines[0] = `${lines[0] ?? `${'0'.repeat(40)} capabilities^{}`}\0${list}`;
  return encodePackets([`${SERVICE_LINE}\n`, undefined, ...lines.map((line) => `${line}\n`), undefined]);
}
