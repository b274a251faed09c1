// Runs in every runtime and bundle, so it uses nothing but the language itself.

import * as core from 'sha1dc';
import * as git from 'sha1dc/git';
import * as pack from 'sha1dc/pack';
import { CASES } from './cases.js';
import { RFC_3174 } from './rfc3174.js';
import { SHATTERED } from './shattered.js';

export const HELLO = 'ce013625030ba8dba906f756967f9e9ca394464a';

export function same(actual, expected) {
  if (`${actual}` !== `${expected}`) throw new Error(`got ${actual}, not ${expected}`);
}

export const failure = (action) =>
  Promise.resolve()
    .then(action)
    .catch((error) => error);

export const fromHex = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));

/** The short messages come first, since a long one may change the kernel. */
async function checkKernel() {
  for (const [n, message] of SHATTERED.messages.entries()) {
    const { code, digest, collisions } = await failure(() => core.sha1(message));
    same([code, digest, collisions[0].offset], ['ERR_SHA1_COLLISION', SHATTERED.digest, SHATTERED.offset]);
    const saved = new core.Sha1({ onCollision: 'safe-hash' }).update(message, 0, 270).save();
    same(core.Sha1.restore(saved).update(message, 270).digestHex(), SHATTERED.safeHashes[n]);
  }
  for (const { text, repeats, digest } of RFC_3174) same(core.sha1Hex(text.repeat(repeats)), digest);
}

/** Throws at the first wrong value. */
export async function checkBare() {
  await checkKernel();
  // Announcing a long message moves the library from its compact kernel to an unrolled one.
  new core.ObjectHasher('blob', 2 ** 30);
  await checkKernel();
  const encoded = ['hex', 'base64', 'base64url'].map((encoding) => new core.Sha1().update('abc').digest(encoding));
  same(encoded, [
    'a9993e364706816aba3e25717850c26c9cd0d89d',
    'qZk+NkcGgWq6PiVxeFDCbJzQ2J0=',
    'qZk-NkcGgWq6PiVxeFDCbJzQ2J0',
  ]);
  same(core.hashObject('blob', 'hello\n'), HELLO);
  same(core.hashObject('blob', new Uint8Array(0)), 'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391');
  for (const repeats of [1, 9000])
    same(core.sha1Hex('é😀'.repeat(repeats)), core.sha1Hex(fromHex('c3a9f09f9880'.repeat(repeats))));

  const tree = git.encodeTree([{ mode: '100644', name: 'hello.txt', id: HELLO }]);
  same(core.hashObject('tree', tree), 'aaa96ced2d9a1c8e72c56b253a0e2fe78393feb7');
  same(git.decodeName(git.parseTree(git.encodeTree([{ mode: '100644', name: 'é', id: HELLO }]))[0].name), 'é');
  same(
    (await failure(() => new git.ObjectChecker({ safeForMacOS: true }).checkPath('.g\u200cit'))).problem,
    'hasDotgit',
  );

  same(CASES.objects.length > 90, true);
  for (const { type, hex, options, expected } of CASES.objects)
    same(JSON.stringify(new git.ObjectChecker(options).findProblems(type, fromHex(hex))), expected);

  same((await pack.indexPack(fromHex(CASES.packs.sound))).index, fromHex(CASES.packs.index));
  const stored = new Uint8Array(CASES.packs.sound.length / 2);
  const storage = { write: (bytes, at) => stored.set(bytes, at), read: (at, length) => stored.slice(at, at + length) };
  same((await pack.storePack([fromHex(CASES.packs.sound)], storage)).index, fromHex(CASES.packs.index));
  same(stored, fromHex(CASES.packs.sound));
  const { findings } = await failure(() => pack.indexPack([fromHex(CASES.packs.hostile)]));
  same(
    findings.map(({ problem }) => problem),
    ['hasDotgit', 'gitmodulesUrl'],
  );
  return 'every value is right';
}
