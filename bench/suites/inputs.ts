import { createHash } from 'node:crypto';
import { runInNewContext } from 'node:vm';
import { findCollisions, hashObject, Sha1, sha1Hex } from 'sha1dc';
import { SHATTERED } from '../../examples/shattered.js';
import { blockMaker, crowdedBlockMaker } from '../../test/support/blocks.js';
import { seededRandom } from '../../test/support/bytes.js';
import { historyStream } from '../../test/support/history.js';
import { VECTORS } from '../../test/support/oracle.js';
import { type Contender, MiB, race, speed, type Table, whole } from '../measure.js';

const SIZE = 4 * MiB;
const random = seededRandom(1);

function contender(chunks: (string | Uint8Array)[]): Contender & { bytes: number } {
  return {
    run: () => chunks.reduce((context, chunk) => context.update(chunk), new Sha1()).digestHex(),
    expected: chunks.reduce((hash, chunk) => hash.update(chunk), createHash('sha1')).digest('hex'),
    bytes: chunks.reduce((sum, chunk) => sum + Buffer.byteLength(chunk), 0),
  };
}

function cut(bytes: Uint8Array, nextLength: () => number): Uint8Array[] {
  const chunks = [];
  for (let start = 0; start < bytes.length; start += chunks.at(-1).length)
    chunks.push(bytes.subarray(start, start + nextLength()));
  return chunks;
}

function blocks(make: (source: typeof random) => Uint8Array, size: number): Uint8Array {
  return Buffer.concat(Array.from({ length: size / 64 }, () => make(random)));
}

/** All that could make an engine throw its optimised code away. */
function showEveryInput(): void {
  const buffers = [new ArrayBuffer(512), new SharedArrayBuffer(512), new ArrayBuffer(512, { maxByteLength: 1024 })];
  const views = [Uint8Array, Int16Array, Float64Array, DataView, runInNewContext('Uint8Array')];
  const inputs = [
    'é😀',
    '',
    Buffer.alloc(9),
    ...buffers,
    ...buffers.flatMap((buffer) => views.map((View) => new View(buffer, 8))),
  ];
  for (let round = 0; round < 500; round++) {
    for (const input of inputs)
      hashObject('blob', input).equals(Sha1.restore(new Sha1().update(input).updateByte(1).save()).toObjectId());
    findCollisions(SHATTERED.messages[0]);
    sha1Hex(SHATTERED.messages[1], { onCollision: 'safe-hash', reducedRound: true });
    sha1Hex('', { detectCollision: false });
  }
  // Once any buffer has been detached, V8 checks for that on every access to every buffer.
  structuredClone(buffers[0], { transfer: [buffers[0]] });
}

export default async function inputs(): Promise<Table> {
  const bytes = random.bytes(SIZE + 1);
  const text = [...historyStream({ commits: 1, files: 600 })].join('');
  const crowded = crowdedBlockMaker();
  const hostile = blocks(crowded.make, SIZE);
  const contenders = {
    zeros: contender([new Uint8Array(SIZE)]),
    'random bytes': contender([bytes.subarray(0, SIZE)]),
    'an unaligned view': contender([bytes.subarray(1)]),
    'source text, as bytes': contender([Buffer.from(text)]),
    'source text, as a string': contender([text]),
    'a string that is not ASCII': contender([text.replaceAll('e', 'é').replaceAll('x', '😀')]),
    '64 KiB updates': contender(cut(bytes, () => 65_536)),
    '1 KiB updates': contender(cut(bytes, () => 1024)),
    'updates of 1 B to 64 KiB, each power of two as often': contender(
      cut(bytes, () => 1 + random.below(2 << random.below(16))),
    ),
    'hostile: one candidate in every block': contender([blocks(blockMaker(VECTORS[27].equations), SIZE)]),
    [`hostile: ${crowded.vectorCount} candidates in every block, 1 MiB`]: contender([hostile.subarray(0, MiB)]),
    [`hostile: ${crowded.vectorCount} candidates in every block, 4 MiB`]: contender([hostile]),
  };
  const before = await race(contenders, { rounds: 15 });
  showEveryInput();
  const after = await race(contenders, { rounds: 15, warmUps: 10 });
  const speedOf = (name: string, times: typeof before): number => speed(contenders[name].bytes, times[name]);
  const rows = Object.keys(contenders).map((name) => [
    name,
    whole(speedOf(name, before)),
    `${(speedOf('random bytes', before) / speedOf(name, before)).toFixed(2)}×`,
    whole(speedOf(name, after)),
  ]);
  rows.unshift(['input', 'MiB/s', 'time per byte against random', 'MiB/s afterwards']);
  const title =
    'Kinds of input, and the same after the process has seen every input type, a collision and a detached buffer.';
  return { name: 'inputs', title, rows };
}
