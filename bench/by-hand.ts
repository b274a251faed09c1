// Builds and reads git's objects as a program would without this package. None of this checks anything.

import { sha1 } from '@noble/hashes/legacy.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { decodeName, parseCommit, parseTag, parseTree } from 'sha1dc/git';

export function idByHand(type: string, content: Uint8Array): string {
  return bytesToHex(
    sha1
      .create()
      .update(Buffer.from(`${type} ${content.length}\0`))
      .update(content)
      .digest(),
  );
}

const personOf = ({ name, email, time, zone }) => ({ name: decodeName(name), email: decodeName(email), time, zone });
const headersOf = (headers) => headers.map(({ name, value }) => ({ name, value: decodeName(value) }));

/** These three give an object's fields as strings. */
export function commitFields(content: Uint8Array) {
  const { tree, parents, author, committer, headers, message } = parseCommit(content);
  return {
    tree: `${tree}`,
    parents: parents.map(String),
    author: personOf(author),
    committer: personOf(committer),
    headers: headersOf(headers),
    message: decodeName(message),
  };
}

export function tagFields(content: Uint8Array) {
  const { object, type, name, tagger, message } = parseTag(content);
  return {
    object: `${object}`,
    type,
    name: decodeName(name),
    tagger: tagger && personOf(tagger),
    message: decodeName(message),
  };
}

export function treeFields(content: Uint8Array) {
  return parseTree(content).map(({ mode, name, id }) => ({
    mode: mode.toString(8),
    name: decodeName(name),
    id: `${id}`,
  }));
}

const lineOf = (role: string, { name, email, time, zone }): string => `${role} ${name} <${email}> ${time} ${zone}\n`;

export function commitByHand({ tree, parents, author, committer, headers, message }): Buffer {
  const parentLines = parents.map((id) => `parent ${id}\n`).join('');
  const more = headers.map(({ name, value }) => `${name} ${value.replaceAll('\n', '\n ')}\n`).join('');
  return Buffer.from(
    `tree ${tree}\n${parentLines}${lineOf('author', author)}${lineOf('committer', committer)}${more}\n${message}`,
  );
}

export function tagByHand({ object, type, name, tagger, message }): Buffer {
  return Buffer.from(
    `object ${object}\ntype ${type}\ntag ${name}\n${tagger ? lineOf('tagger', tagger) : ''}\n${message}`,
  );
}

export function treeByHand(entries): Buffer {
  const keyed = entries.map((entry) => ({
    entry,
    key: Buffer.from(entry.mode === '40000' ? `${entry.name}/` : entry.name),
  }));
  keyed.sort((a, b) => Buffer.compare(a.key, b.key));
  return Buffer.concat(
    keyed.flatMap(({ entry }) => [Buffer.from(`${entry.mode} ${entry.name}\0`), Buffer.from(entry.id, 'hex')]),
  );
}

export function idOfPathsByHand(entries): string {
  const folders = Map.groupBy(entries, ({ path }) => (path.includes('/') ? path.slice(0, path.indexOf('/')) : ''));
  const own = [...folders].flatMap(([name, inside]) => {
    if (!name) return inside.map(({ path, mode, id }) => ({ name: path, mode, id }));
    const below = inside.map(({ path, mode, id }) => ({ path: path.slice(name.length + 1), mode, id }));
    return { name, mode: '40000', id: idOfPathsByHand(below) };
  });
  return idByHand('tree', treeByHand(own));
}

export function parseTreeByHand(content: Buffer): unknown[] {
  const entries = [];
  for (let at = 0; at < content.length; ) {
    const space = content.indexOf(0x20, at);
    const nul = content.indexOf(0, space);
    entries.push({
      mode: content.toString('latin1', at, space),
      name: content.toString('utf8', space + 1, nul),
      id: content.toString('hex', nul + 1, nul + 21),
    });
    at = nul + 21;
  }
  return entries;
}
