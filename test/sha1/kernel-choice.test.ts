import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { Sha1 } from '../../src/index.js';
import { kernel } from '../../src/sha1/kernel.js';
import * as workspace from '../../src/sha1/workspace.js';
import { blockMaker } from '../support/blocks.js';
import { concat, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { KERNELS } from '../support/kernel.js';
import * as oracle from '../support/oracle.js';
import { makePack, whole } from '../support/packs.js';

const MiB = 2 ** 20;
const bytes = seededRandom(1).bytes(8 * MiB);

test('wherever in a message the kernel changes, the digest, collisions, count and saved states are the same', () => {
  const random = seededRandom(2);
  const message = concat(
    SHATTERED.messages[0],
    ...oracle.VECTORS.map(({ equations }) => blockMaker(equations)(random)),
    'end',
  );
  const outcome = (cut, first, second, options) => {
    first.use();
    const context = new Sha1(options).update(message, 0, cut);
    const saved = toHex(context.save());
    second.use();
    const digest = context.update(message, cut).digestHex();
    return [digest, context.collisions, context.candidateCount, saved, toHex(context.save())];
  };
  const kernel = fc.constantFrom(...KERNELS);
  const options = fc.constantFrom(
    { onCollision: 'flag' },
    { onCollision: 'safe-hash', reducedRound: true },
    { detectCollision: false },
  );
  fc.assert(
    fc.property(fc.nat(message.length), kernel, kernel, options, (cut, first, second, chosen) => {
      expect(outcome(cut, first, second, chosen)).toEqual(outcome(cut, KERNELS[1], KERNELS[1], chosen));
    }),
  );
  const { digest, candidateCount } = oracle.hash(message);
  expect(outcome(300, KERNELS[0], KERNELS[1], { onCollision: 'flag' }).slice(0, 3)).toMatchObject([
    digest,
    [{ offset: SHATTERED.offset }],
    candidateCount,
  ]);
});

/** The library as a new process has it. Its clock stands still, so that a slow machine does not change the choice. */
async function fresh() {
  vi.resetModules();
  const clock = vi.spyOn(Date, 'now').mockReturnValue(0);
  const kernels = await import('../../src/sha1/kernel.js');
  const library = { ...(await import('../../src/index.js')), ...(await import('../../src/pack/index.js')) };
  return { ...library, clock, isUnrolled: () => kernels.kernel.isUnrolled };
}

afterEach(() => vi.restoreAllMocks());

test.for([1000, 4 * MiB, 8 * MiB])('for %i bytes of known length, the kernel is chosen at once', async (length) => {
  const message = bytes.subarray(0, length);
  for (const [hash, expected] of [
    [({ sha1Hex }) => sha1Hex(message), nodeSha1(message)],
    [({ hashObject }) => hashObject('blob', message), nodeObjectId('blob', message)],
    [({ sha1Stream }) => sha1Stream(new Blob([message])).then(toHex), nodeSha1(message)],
  ]) {
    const library = await fresh();
    expect([`${await hash(library)}`, library.isUnrolled()]).toEqual([expected, length === 8 * MiB]);
  }
  const library = await fresh();
  new library.ObjectHasher('blob', length);
  expect(library.isUnrolled()).toBe(length === 8 * MiB);
});

test.for(KERNELS)(
  'a call of the $form kernel for no blocks changes nothing, so the hint to the engine cannot',
  ({ use }) => {
    use();
    new Sha1().update(bytes.subarray(0, 1000)).digest();
    const arrays = Object.values(workspace).filter((value) => ArrayBuffer.isView(value));
    const contents = () => arrays.map(({ buffer }) => toHex(new Uint8Array(buffer)));
    const before = contents();
    expect([kernel.compressUntilSuspect(0, 0), contents()]).toEqual([0, before]);
  },
);

test('a stream of unknown length, many small ids and a large pack reach the unrolled kernel', async () => {
  const streaming = await fresh();
  const context = new streaming.Sha1();
  const seen = [];
  for (let at = 0; at < MiB; at += 1000) seen.push(context.update(bytes, at, 1000) && streaming.isUnrolled());
  expect([seen[0], seen.at(-1), context.digestHex()]).toEqual([
    false,
    true,
    nodeSha1(bytes.subarray(0, 1000 * seen.length)),
  ]);

  const naming = await fresh();
  for (let at = 0; at < MiB; at += 1000) naming.hashObject('blob', bytes.subarray(at, at + 1000));
  expect(naming.isUnrolled()).toBe(true);

  const verifying = await fresh();
  const atFirstObject = [];
  const { pack } = makePack([whole('blob', 'a'), whole('blob', bytes.subarray(0, MiB))]);
  await verifying.verifyPack(pack, { onObject: () => void atFirstObject.push(verifying.isUnrolled()) });
  expect(atFirstObject).toEqual([true, true]);
});

test.for([1000, 16 << 10])('Hermes chooses its kernel at once for %i bytes', async (length) => {
  vi.stubGlobal('HermesInternal', {});
  const { sha1Hex, isUnrolled } = await fresh().finally(() => vi.unstubAllGlobals());
  expect([sha1Hex(bytes.subarray(0, length)), isUnrolled()]).toEqual([
    nodeSha1(bytes.subarray(0, length)),
    length > 1000,
  ]);
});

test('an engine that stays slow moves in the middle of a message of known length', async () => {
  const { sha1Hex, clock, isUnrolled } = await fresh();
  clock.mockImplementation(() => 20 * clock.mock.calls.length);
  expect([sha1Hex(bytes.subarray(0, MiB)), isUnrolled()]).toEqual([nodeSha1(bytes.subarray(0, MiB)), true]);
});
