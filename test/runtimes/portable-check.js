// What needs the web's streams and Blobs, after all that `checkBare` runs.

import * as core from 'sha1dc';
import * as git from 'sha1dc/git';
import { verifyPack } from 'sha1dc/pack';
import { checkBare, failure, fromHex, HELLO, same } from './bare-check.js';
import { CASES } from './cases.js';

export async function checkAll() {
  const verdict = await checkBare();
  same(await core.hashObjectStream('blob', new Blob(['hello\n'])), HELLO);

  // Long enough for the optimising compilers, and for the stream to give way to the event loop.
  const large = new Uint8Array(20_000_000).map((_, i) => Math.imul(i, i) >>> 13);
  const stream = new Blob([large]).stream();
  same(await core.sha1Stream(stream), new Uint8Array(await crypto.subtle.digest('SHA-1', large)));
  same((await failure(() => core.sha1Stream(stream))) instanceof Error, true);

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

  const packBlob = new Blob([fromHex(CASES.packs.sound)]);
  for (const input of [packBlob, packBlob.stream()]) same((await verifyPack(input)).counts.blob, 2);
  return verdict;
}
