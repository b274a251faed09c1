// What an app on React Native does, after all that `checkBare` runs.

import './with-buffer.js';
import { AbortController } from 'abort-controller/dist/abort-controller.js';
import * as plain from 'isomorphic-git';
import { hashObjectStream, sha1, sha1Stream } from 'sha1dc';
import { protect } from 'sha1dc/isomorphic-git';
import { indexPack, verifyPack } from 'sha1dc/pack';
import { checkBare, failure, fromHex, HELLO, same } from './bare-check.js';
import { CASES } from './cases.js';
import { memoryFs } from './memory-fs.js';
import { ReactNativeBlob, ReactNativeFileReader } from './react-native.ts';
import { SERVED } from './served.js';
import { SHATTERED } from './shattered.js';

globalThis.FileReader = ReactNativeFileReader;

async function* inPieces(bytes) {
  for (let at = 0; at < bytes.length; at += 100) yield bytes.slice(at, at + 100);
}

async function checkStreams() {
  const [hello, pack] = [Buffer.from('hello\n'), fromHex(CASES.packs.sound)];
  same(await sha1Stream(inPieces(pack)), sha1(pack));
  same(await hashObjectStream('blob', inPieces(hello), { size: 6 }), HELLO);
  same(await hashObjectStream('blob', new ReactNativeBlob(hello)), HELLO);
  same((await failure(() => sha1Stream(inPieces(SHATTERED.messages[0])))).code, 'ERR_SHA1_COLLISION');
  same((await indexPack(inPieces(pack))).index, fromHex(CASES.packs.index));
  same((await verifyPack(new ReactNativeBlob(pack))).counts.blob, 2);
}

/** A timer can only fire if the work gives the event loop a turn. */
async function checkAbort() {
  const controller = new AbortController();
  let done = 0;
  setTimeout(() => controller.abort());
  const onProgress = (bytes) => {
    done = bytes;
  };
  const options = { signal: controller.signal, onProgress };
  same((await failure(() => sha1Stream([new Uint8Array(4 << 20)], options))).code, 'ABORT_ERR');
  same(done <= 256 << 10, true);
}

async function clone(git, { list, reply }, bodyOf) {
  const fs = memoryFs();
  const request = async ({ method }) => ({
    statusCode: 200,
    headers: {},
    body: bodyOf(Buffer.from(method === 'GET' ? list : reply, 'base64')),
  });
  await git.clone({ fs, http: { request }, dir: '/clone', url: 'http://localhost/a' });
  return Object.fromEntries(
    [...fs.files].map(([path, content]) => [path.slice('/clone/'.length), content.toString('base64')]),
  );
}

async function checkAll() {
  const verdict = await checkBare();
  await checkStreams();
  await checkAbort();
  const clones = [await clone(plain, SERVED.sound, (bytes) => [bytes])];
  for (const bodyOf of [(bytes) => [bytes], inPieces]) clones.push(await clone(protect(plain), SERVED.sound, bodyOf));
  const refusal = await failure(() => clone(protect(plain), SERVED.hostile, inPieces));
  return { verdict, clones, refusal: refusal.message };
}

checkAll().then(report, report);
