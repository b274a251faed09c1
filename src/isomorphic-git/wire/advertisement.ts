// Handles the server's list of refs, after gitprotocol-http(5) and gitprotocol-pack(5). Isomorphic-git writes parts of
// it into the repository, so it is parsed here, and written anew from only what was understood.

import { concatBytes } from '../../base/arrays.js';
import type { Steps } from '../../base/steps.js';
import { decodeExactly, latin1, NEWLINE, NUL, quoted, SPACE, startsWith } from '../../base/text.js';
import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import { hasRefSyntax } from '../../git/ref-name.js';
import { badReply, serverError } from './errors.js';
import { encodePackets, PacketReader } from './pkt-line.js';

export interface Advertisement {
  /** The id of each ref, in lower case. The peeled id of a tag is under the tag's name with `^{}` added. */
  refs: Map<string, string>;
  /** The ref that each symbolic ref points to. Both are in `refs`, unless the server hides its HEAD. */
  symrefs: Map<string, string>;
  /** Whether the server has said where its HEAD points, even if that could not be kept in `symrefs`. */
  isHeadSymbolic: boolean;
  /** The ref that HEAD points to, if the server has named one and the name is usable. */
  defaultBranch: string | undefined;
  capabilities: string[];
  /** If the server's own repository is shallow, these are the commits whose parents it lacks. */
  shallow: string[];
}

const SERVICE_LINE = '# service=git-upload-pack';
const BRANCHES = 'refs/heads/';
const WORK_PER_LINE = 1024;
const LINES_PER_STEP = 64;
const ZERO_ID = /* @__PURE__ */ '0'.repeat(40);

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

export function emptyAdvertisement(): Advertisement {
  return {
    refs: new Map(),
    symrefs: new Map(),
    isHeadSymbolic: false,
    defaultBranch: undefined,
    capabilities: [],
    shallow: [],
  };
}

/**
 * Says why a name cannot be used, if it cannot. Isomorphic-git decodes names as UTF-8, and trims white space such as
 * U+00A0 from their ends, so a ref could take the place of another. It also gives up at a dot before a slash.
 */
function faultOf(bytes: Uint8Array, name: string | undefined): string | undefined {
  if (name !== 'HEAD' && !(startsWith(bytes, 0, 'refs/') && hasRefSyntax(bytes))) return 'git would refuse its name';
  if (name === undefined || name.trimEnd() !== name || name.includes('./'))
    return 'isomorphic-git would not write it under that name';
  return undefined;
}

function toId(bytes: Uint8Array, text = decodeUtf8(bytes)): string {
  if (/^[0-9a-f]{40}$/i.test(text)) return text.toLowerCase();
  if (/^[0-9a-f]{64}$/i.test(text)) throw badReply('lists SHA-256 ids; only SHA-1 is supported', 'badRef');
  throw badReply(`lists ${quoted(bytes)} where an id should be`, 'badRef');
}

type Warn = (message: string) => void;

function leaveOut(warn: Warn, name: Uint8Array, reason: string): void {
  warn(`the server's ref ${quoted(name)} is left out, because ${reason}`);
}

/** Takes one line that follows the service line. */
function addLine(line: Uint8Array, advertisement: Advertisement, warn: Warn): void {
  const space = line.indexOf(SPACE);
  if (space < 0) throw badReply(`lists the malformed ref ${quoted(line)}`, 'badRef');
  const bytes = line.subarray(space + 1);
  if (startsWith(line, 0, 'shallow ')) return void advertisement.shallow.push(toId(bytes));
  // One call decodes the whole line, since a server may list millions.
  const text = decodeExactly(line);
  const id = toId(line.subarray(0, space), text?.slice(0, text.indexOf(' ')));
  const name = text?.slice(space + 1);
  if (name === 'capabilities^{}' || name === '.have') return;
  const isPeeled = name?.endsWith('^{}');
  const fault = isPeeled ? faultOf(bytes.subarray(0, -3), name?.slice(0, -3)) : faultOf(bytes, name);
  if (fault || name === undefined) leaveOut(warn, bytes, fault as string);
  else if (!isPeeled || name.startsWith('refs/tags/')) advertisement.refs.set(name, id);
}

/** One name cannot be both a file and a folder, so `refs/heads/a/b` is left out if there is a `refs/heads/a`. */
function* leaveOutClashes(refs: Map<string, string>, warn: Warn): Steps {
  // Once each name ends in a slash and they are sorted, the names inside a folder come straight after its own.
  const folders = Array.from(refs.keys(), (name) => `${name}/`).sort();
  for (let i = 1, kept = folders[0]; i < folders.length; i++) {
    if (i % LINES_PER_STEP === 0) yield LINES_PER_STEP * WORK_PER_LINE;
    if (!folders[i].startsWith(kept)) kept = folders[i];
    else {
      leaveOut(warn, encodeUtf8(folders[i].slice(0, -1)), 'another ref has the name of its folder');
      refs.delete(folders[i].slice(0, -1));
    }
  }
}

/** Gives the symbolic refs that the capabilities name. A target that cannot be used is `undefined`. */
function symrefsIn(capabilities: Uint8Array, warn: Warn): Map<string, string | undefined> {
  const all = new Map<string, string | undefined>();
  for (const capability of latin1(capabilities).split(' ')) {
    const pair = /^symref=([^:]*):(.*)$/s.exec(capability)?.slice(1);
    if (!pair) continue;
    const bytes = pair.map((text) => Uint8Array.from(text, (character) => character.charCodeAt(0)));
    const [name, target] = bytes.map(decodeExactly);
    // Isomorphic-git reads a target only up to a line separator.
    const isUsable = !faultOf(bytes[0], name) && !faultOf(bytes[1], target) && !/[\u2028\u2029]/.test(`${target}`);
    if (name !== undefined) all.set(name, isUsable ? target : undefined);
    const shown = concatBytes([bytes[0], encodeUtf8(' -> '), bytes[1]]);
    if (!isUsable) leaveOut(warn, shown, 'its name or its target cannot be used');
  }
  return all;
}

/** A symbolic ref is kept only if it cannot dangle or loop: its target must be in the list, and not symbolic itself. */
function addSymrefs(all: Map<string, string | undefined>, advertisement: Advertisement): void {
  const { refs, symrefs } = advertisement;
  for (const [name, target] of all) {
    // The server's HEAD and a branch called HEAD get the same remote-tracking name.
    if (target === undefined || !refs.has(target) || all.has(target) || target === `${BRANCHES}HEAD`) continue;
    const isHidden = name === 'HEAD' && !refs.has(name);
    // A target that is no branch may not be fetched, so HEAD itself must bring its object.
    const isFetched = target.startsWith(BRANCHES)
      ? refs.has(name)
      : name === 'HEAD' && refs.get(name) === refs.get(target);
    if (isHidden || isFetched) symrefs.set(name, target);
  }
  advertisement.isHeadSymbolic = all.has('HEAD');
  advertisement.defaultBranch = refs.size > 0 ? all.get('HEAD') : undefined;
}

/** Throws for a malformed list. `warn` hears of each ref that is left out. */
export function* parseAdvertisement(body: Uint8Array, warn: Warn): Steps<Advertisement> {
  const advertisement = emptyAdvertisement();
  const reader = new PacketReader();
  let expected: 'service' | 'first ref' | 'more refs' | 'nothing' = 'service';
  let capabilities: Uint8Array = new Uint8Array(0);
  let lines = 0;
  for (const packet of reader.push(body)) {
    if (!packet && expected === 'more refs') {
      expected = 'nothing';
      break;
    }
    if (++lines % LINES_PER_STEP === 0 || (packet?.length ?? 0) > WORK_PER_LINE) yield LINES_PER_STEP * WORK_PER_LINE;
    if (!packet) continue;
    if (startsWith(packet, 0, 'ERR ')) throw serverError(packet.subarray('ERR '.length));
    const line = packet[packet.length - 1] === NEWLINE ? packet.subarray(0, -1) : packet;
    if (expected === 'more refs') addLine(line, advertisement, warn);
    else if (expected === 'service') {
      if (decodeUtf8(line).trim() !== SERVICE_LINE) throw badReply(`begins with the unknown line ${quoted(packet)}`);
      expected = 'first ref';
    } else if (decodeUtf8(line) !== 'version 1') {
      if (startsWith(line, 0, 'version '))
        throw badReply(`is in the unsupported protocol ${quoted(line.subarray(0, 9))}`);
      const end = line.includes(NUL) ? line.indexOf(NUL) : line.length;
      capabilities = line.slice(end + 1);
      addLine(line.subarray(0, end), advertisement, warn);
      expected = 'more refs';
    }
  }
  // An empty repository may send no line after the service line.
  if (expected !== 'nothing' && (expected !== 'first ref' || !reader.isBetweenPackets)) throw badReply('is cut short');
  yield* leaveOutClashes(advertisement.refs, warn);
  addSymrefs(symrefsIn(capabilities, warn), advertisement);
  advertisement.capabilities = [...new Set(latin1(capabilities).split(' '))].filter((name) =>
    KNOWN_CAPABILITY.test(name),
  );
  return advertisement;
}

/**
 * Writes the list that isomorphic-git gets. It fetches a ref such as `refs/pull/1/head` only if it is asked for that
 * one, and is slow to read the others. So those are left out unless the text `named` has their names.
 * The peeled ids of tags are left out too. It has no use for them.
 */
export function encodeAdvertisement(
  { refs, symrefs, isHeadSymbolic, capabilities }: Advertisement,
  named: string,
): Uint8Array {
  const lines: string[] = [];
  for (const [name, id] of refs) {
    const mayBeFetched = name.endsWith('^{}')
      ? named.includes(name.slice('refs/tags/'.length))
      : /^(HEAD$|refs\/(heads|tags|remotes)\/)/.test(name) || named.includes(name.slice('refs/'.length));
    // Without any ref, the server would seem to be empty.
    if (mayBeFetched || lines.length === 0) lines.push(`${id} ${name}`);
  }
  const targets = new Map(symrefs);
  // If isomorphic-git is given no target for HEAD, it checks out any branch with the same id. Given the id in place of
  // a target, it detaches HEAD, as git does.
  if (isHeadSymbolic && !targets.has('HEAD')) targets.set('HEAD', refs.get('HEAD') ?? ZERO_ID);
  const list = [...capabilities, ...Array.from(targets, ([name, target]) => `symref=${name}:${target}`)].join(' ');
  lines[0] = `${lines[0] ?? `${ZERO_ID} capabilities^{}`}\0${list}`;
  return encodePackets([`${SERVICE_LINE}\n`, undefined, ...lines.map((line) => `${line}\n`), undefined]);
}
