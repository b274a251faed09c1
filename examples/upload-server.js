// Takes files in parts, on loopback only and with no authentication. An upload survives a restart, and no part is read
// twice. A whole file is stored under its blob id, unless its plain SHA-1 or its blob id is a collision attack.
//
//   node examples/upload-server.js FOLDER [PORT]
//   curl -T part-1 'http://127.0.0.1:PORT/NAME?size=SIZE&offset=0'   gives the next offset, or at the end the blob id
//   curl 'http://127.0.0.1:PORT/NAME'                                gives the offset at which to go on, or the blob id

import { constants, existsSync } from 'node:fs';
import { mkdir, open, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { ObjectHasher, Sha1 } from 'sha1dc';
import { argumentsOf } from './usage.js';

const [folder, port = 0] = argumentsOf(import.meta.url, 1);
const LARGEST_FILE = 2 ** 32;

/** These are the uploads that are taking a part. */
const busy = new Set();

/** Keep the state where the uploader cannot write: whoever controls it controls the id. */
const statePath = (name) => join(folder, `${name}.state`);
const partPath = (name) => join(folder, `${name}.part`);

/** Gives nothing if there is no such upload. */
async function loadUpload(name) {
  const text = await readFile(statePath(name), 'utf8').catch((error) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (text === undefined) return undefined;
  const { size, id, blob, plain } = JSON.parse(text);
  // If the server stopped just after it stored the file, the parts are gone and the id was not saved.
  if (!id && !existsSync(partPath(name))) return undefined;
  return {
    size,
    id,
    blob: ObjectHasher.restore(Buffer.from(blob, 'hex')),
    plain: Sha1.restore(Buffer.from(plain, 'hex')),
  };
}

async function saveUpload(name, { size, id, blob, plain }) {
  const toHex = (hasher) => Buffer.from(hasher.save()).toString('hex');
  const text = JSON.stringify({ size, id, blob: toHex(blob), plain: toHex(plain) });
  await writeFile(`${statePath(name)}.new`, text, { flush: true });
  await rename(`${statePath(name)}.new`, statePath(name));
}

/** The state is saved only afterwards, so a part that is refused or cut off does not count, and can be sent again. */
async function appendPart(name, { blob, plain }, request) {
  // Windows refuses to truncate a file that was opened for appending.
  const file = await open(partPath(name), constants.O_WRONLY | constants.O_CREAT);
  try {
    if ((await file.stat()).size < blob.position) throw new Error(`the earlier parts of ${name} are gone`);
    await file.truncate(blob.position);
    // Leaving a plain `for await` early would destroy the socket, and the client would get no answer.
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      const { position } = blob;
      blob.update(chunk);
      plain.update(chunk);
      const { bytesWritten } = await file.write(chunk, 0, chunk.length, position);
      if (bytesWritten < chunk.length) throw new Error(`a part of ${name} could not be written`);
    }
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Git's header shifts the blocks, so a blob id alone accepts both SHAttered PDFs. Only their plain SHA-1 shows the attack. */
async function finishUpload(name, upload) {
  try {
    upload.plain.digest();
    upload.id = `${upload.blob.digest()}`;
  } catch (error) {
    if (error.code !== 'ERR_SHA1_COLLISION') throw error;
    await rm(statePath(name), { force: true });
    await rm(partPath(name));
    return [422, 'this file is a SHA-1 collision attack'];
  }
  await rename(partPath(name), join(folder, upload.id));
  // The state stays, so that a client which loses this reply can ask again.
  await saveUpload(name, upload);
  return [201, upload.id];
}

async function takePart(name, query, request) {
  const [size, offset] = ['size', 'offset'].map((key) => (/^\d+$/.test(query.get(key)) ? Number(query.get(key)) : -1));
  if (size < 0 || size > LARGEST_FILE || offset < 0)
    return [400, `give an offset, and a size of up to ${LARGEST_FILE}`];
  // A part at offset 0 begins the upload again.
  const upload =
    offset === 0 ? { size, blob: new ObjectHasher('blob', size), plain: new Sha1() } : await loadUpload(name);
  if (upload?.id && upload.size === size) return [201, upload.id];
  if (upload?.size !== size || upload.blob.position !== offset)
    return [409, 'the upload does not have this size and offset'];
  if (offset === 0) await rm(statePath(name), { force: true });
  try {
    await appendPart(name, upload, request);
  } catch (error) {
    if (error.code !== 'ERR_SIZE_MISMATCH') throw error;
    return [400, error.message];
  }
  if (upload.blob.position < size) return saveUpload(name, upload).then(() => [202, upload.blob.position]);
  return finishUpload(name, upload);
}

async function answer(request) {
  const [, name, query] = /^\/([a-z0-9_-]{1,64})(?:\?(.*))?$/.exec(request.url) ?? [];
  if (!name) return [404, 'an upload is named by up to 64 small letters, digits, hyphens and underscores'];
  if (request.method === 'GET') {
    const upload = await loadUpload(name);
    return [200, upload?.id ?? upload?.blob.position ?? 0];
  }
  if (request.method !== 'PUT') return [405, 'use GET or PUT'];
  if (busy.has(name)) return [409, 'another part of this upload is arriving'];
  busy.add(name);
  return takePart(name, new URLSearchParams(query), request).finally(() => busy.delete(name));
}

const server = createServer(async (request, response) => {
  const [status, text] = await answer(request).catch((error) => {
    console.error(error.message);
    return [500, 'the upload has failed'];
  });
  // A client may read no answer before it has sent its whole body. The server's `requestTimeout` bounds this.
  request.resume();
  if (status === 405) response.setHeader('allow', 'GET, PUT');
  response.writeHead(status, { 'content-type': 'text/plain' }).end(`${text}\n`);
});

await mkdir(folder, { recursive: true });
server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
