import { expect, test } from 'vitest';
import { Pace } from '../../src/base/pace.js';
import { emptyReply, parseRequest, Reply, withoutBoundaries } from '../../src/isomorphic-git/wire/upload-pack.js';
import { coded, concat } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { ID } from '../support/objects.js';
import { inChunks } from '../support/packs.js';
import { bodyOf, packet, replyWith } from './fixture.js';
import { refusalOf, rejection } from './scripted.js';

const OTHER = '1'.repeat(40);

async function read(chunks, options = {}) {
  const texts = [];
  const reply = new Reply(chunks, new Pace(options), async (text) => void texts.push(text));
  const pieces = await reply.readUpToPack();
  let pack = pieces && '';
  for await (const piece of pieces ?? []) pack += Buffer.from(piece);
  return { ...reply, pack, texts };
}

test.for([1, 3, 7, 1000])('a reply gives its boundaries, messages and pack, in chunks of %i bytes', async (length) => {
  const body = bodyOf([
    ...[`shallow ${ID.toUpperCase()}\n`, `unshallow ${OTHER}`, undefined, ''],
    ...[`ACK ${ID} common\n`, `ACK ${ID}`, 'NAK', 'NAK\n'],
    ...['\x02counting\r', '\x01PA', '\x01', '\x01C', '\x01K', undefined, '\x02done\n', '\x01'],
  ]);
  expect(await read(inChunks(body, () => length))).toEqual({
    shallow: [ID],
    unshallow: [OTHER],
    packLength: 4,
    isEmpty: false,
    pack: 'PACK',
    texts: ['counting\r', 'done\n'],
  });
});

test('a reply need not have a pack, and a packet that keeps the connection alive does not begin one', async () => {
  expect(await read([bodyOf(['NAK\n', '\x01'])])).toMatchObject({ pack: undefined, packLength: 0 });
});

test.for([
  ['is cut short', bodyOf(['\x01PACK'])],
  ['is cut short', concat('00')],
  ['is cut short', concat('0008')],
  ['is cut short', concat('0008NA')],
  ["has '0003' where the length of a packet should be", concat('0003')],
  ["has '0x10' where the length of a packet should be", concat('0x10')],
  [`has a line 'shallow ${ID}' after its pack has begun`, bodyOf(['\x01P', `shallow ${ID}`])],
  ...['NAK!', ' NAK', 'ACK', `ACK ${ID} a b`, `shallow ${ID}0`, ` shallow ${ID}`, 'shallow 1'].map((line) => [
    `has the unknown line '${line}'`,
    bodyOf([line]),
  ]),
])('a reply is refused if it %s', async ([reason, body]) => {
  expect(await refusalOf(read([body]))).toBe(`badPack: the server's reply ${reason}`);
});

test.for(['\x03no memory\n', 'ERR no memory\n'])("%j is the server's own error", async (line) => {
  await expect(read([bodyOf([line])])).rejects.toThrow(coded('ERR_SERVER_ERROR', { message: 'no memory' }));
});

test('a reply may have 1,048,576 boundaries, and no more', LONG, async () => {
  const line = packet(`shallow ${ID}\n`);
  const most = Array(1024).fill(concat(...Array(1024).fill(line)));
  expect((await read(most)).shallow).toHaveLength(2 ** 20);
  expect(await refusalOf(read([...most, line]))).toBe("tooLarge: the server's reply has over 1048576 shallow lines");
});

test.for([
  ['empty chunks', [new Uint8Array(0)]],
  ['packets in one chunk', [concat('0000'.repeat(10_000)), 'no further']],
  ['long messages', [...Array(60).fill(packet([2], 'a'.repeat(60_000))), 'no further']],
])('a timer can abort a reply of endless %s', async ([, chunks]) => {
  const controller = new AbortController();
  function* endless() {
    setImmediate(() => controller.abort('enough'));
    for (let round = 0; round < 100_000; round++) for (const chunk of chunks) yield concat(chunk);
  }
  expect(await rejection(read(endless(), { signal: controller.signal }))).toBe('enough');
});

test("isomorphic-git's request gives its ids, and whether it asks for a depth", () => {
  const wants = [`want ${ID.toUpperCase()} ofs-delta\n`, `want ${OTHER}\n`];
  const lines = [...wants, `shallow ${OTHER}\n`, undefined, `have ${ID} want ${ID}`, 'done'];
  const plain = { wants: [ID, OTHER], haves: [ID], shallow: [OTHER], deepens: false, selectsCommits: false };
  expect(parseRequest(bodyOf(lines))).toEqual(plain);
  for (const [depth, selectsCommits] of [
    ['deepen 1\n', false],
    ['deepen-since 1\n', true],
    ['deepen-not main\n', true],
  ])
    expect(parseRequest(bodyOf([depth, ...lines]))).toEqual({ ...plain, deepens: true, selectsCommits });
  expect(withoutBoundaries(bodyOf(lines), new Set([ID, OTHER]))).toEqual(bodyOf(lines.toSpliced(2, 1)));
});

test('the reply that isomorphic-git gets has an empty pack', () => {
  expect(emptyReply()).toEqual(replyWith());
});
