// Runs in every runtime, so it uses nothing but the modules that it is given.

import { RFC_3174 } from './rfc3174.js';
import { SHATTERED } from './shattered.js';

const HELLO = 'ce013625030ba8dba906f756967f9e9ca394464a';

/** Gives the number of values compared, or throws at the first wrong one. */
export async function check(core, git) {
  let compared = 0;
  const same = (actual, expected) => {
    if (`${actual}` !== `${expected}`) throw new Error(`value ${compared} is ${actual}, not ${expected}`);
    compared++;
  };
  const failure = (action) =>
    Promise.resolve()
      .then(action)
      .catch((error) => error);

  for (const { text, repeats, digest } of RFC_3174) same(core.sha1Hex(text.repeat(repeats)), digest);
  for (const [n, message] of SHATTERED.messages.entries()) {
    const { code, digest, collisions } = await failure(() => core.sha1(message));
    same([code, digest, collisions[0].offset], ['ERR_SHA1_COLLISION', SHATTERED.digest, SHATTERED.offset]);
    const saved = new core.Sha1({ onCollision: 'safe-hash' }).update(message, 0, 270).save();
    same(core.Sha1.restore(saved).update(message, 270).digestHex(), SHATTERED.safeHashes[n]);
  }
  same(core.hashObject('blob', 'hello\n'), HELLO);
  same(await core.hashObjectStream('blob', new Blob(['hello\n'])), HELLO);

  // Long enough for the optimising compilers, and for the stream to give way to the event loop.
  const large = new Uint8Array(20_000_000).map((_, i) => Math.imul(i, i) >>> 13);
  same(await core.sha1Stream(new Blob([large]).stream()), new Uint8Array(await crypto.subtle.digest('SHA-1', large)));
  same(core.findCollisions(SHATTERED.messages[0]).length, 1);

  const tree = git.encodeTree([{ mode: '100644', name: 'hello.txt', id: HELLO }]);
  same(core.hashObject('tree', tree), 'aaa96ced2d9a1c8e72c56b253a0e2fe78393feb7');
  same(git.decodeName(git.parseTree(tree)[0].name), 'hello.txt');
  same(
    (await failure(() => new git.ObjectChecker({ safeForMacOS: true }).checkPath('.g\u200cit'))).problem,
    'hasDotgit',
  );

  const loose = new Uint8Array(
    await new Response(
      new Blob(['blob 6\0hello\n']).stream().pipeThrough(new CompressionStream('deflate')),
    ).arrayBuffer(),
  );
  const refusal = async (bytes) => (await failure(() => git.inflateLooseObject(Uint8Array.from(bytes)))).message;
  same((await git.inflateLooseObject(loose)).id, HELLO);
  same(await refusal(loose.subarray(0, 9)), 'the compressed data is cut short');
  same(await refusal([...loose.subarray(0, -1), 0]), 'the compressed data fails its checksum');
  same(await refusal([...loose, 0]), 'there are bytes after the end of the compressed data');
  return `${compared} values are right`;
}
