// Only type-checked, against the installed package. All bytes that we give can go where the platform's own can.

import * as crypto from 'node:crypto';
import { findCollisions, hashObject, Sha1, type Sha1CollisionError, sha1, sha1Stream } from 'sha1dc';
import { encodeTree, inflateLooseObject, type LooseObject, normalizeText, parseTree, type TreeEntry } from 'sha1dc/git';
import { createHash, LineReader, openRepository, readLooseObject, readObject, sha1File } from 'sha1dc/node';
import { indexPack, type PackStorage, storePack, verifyPack } from 'sha1dc/pack';

export const hash: crypto.Hash = createHash('sha1');
export const copy: crypto.Hash = createHash('sha1').update('a').copy();
export const swapped: typeof crypto.createHash = createHash;

function send(bytes: BlobPart & BodyInit & BufferSource): void {
  new Response(bytes);
  new Blob([bytes]);
}

export async function sendAll(any: Uint8Array, storage: PackStorage, error: Sha1CollisionError): Promise<void> {
  send(crypto.createHash('sha1').digest());
  send(createHash('sha1').digest());
  send(createHash('sha1').copy().digest());
  send(createHash('sha256').digest());
  send(sha1(any));
  send(sha1.create().digest());
  send(await sha1Stream([any]));
  send(await sha1File('a'));
  send(new Sha1().digest());
  send(new Sha1().save());
  send(hashObject('blob', any).toBytes());
  send(findCollisions(any)[0].block);
  send(error.collisions[0].sibling);
  send(encodeTree([]));
  send(parseTree(any)[0].name);
  send(normalizeText(any));
  send((await inflateLooseObject(any)).content);
  send((await indexPack(any)).pack);
  send((await indexPack(any)).index);
  send((await storePack(any, storage)).index);
  await verifyPack(any, { onObject: ({ content }) => send(content) });
  await storePack(any, { write: (bytes) => send(bytes), read: () => any });
  send((await readObject('.', '')).content);
  send((await readLooseObject('.', '')).content);
  send((await LineReader.open('a')).lineBytes);

  const repository = await openRepository('.');
  const object = await repository.read('');
  if (object) send(object.content);
  await indexPack(any, { store: repository });
}

// A program's own values of our types may still hold any bytes.
export const entryOf = (name: Uint8Array): TreeEntry => ({ mode: 0, name, id: hashObject('blob', '') });
export const objectOf = (content: Uint8Array): LooseObject => ({ type: 'blob', content, id: hashObject('blob', '') });
