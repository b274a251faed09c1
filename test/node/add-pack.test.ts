// `addPack` as a server uses it: with a policy of its own, on a connection, and in a repository that others share.

import { once } from 'node:events';
import fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { deflateSync } from 'node:zlib';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { openRepository } from '../../src/node/index.js';
import { verifyPack } from '../../src/pack/index.js';
import { filesIn } from '../isomorphic-git/fixture.js';
import { rejection } from '../isomorphic-git/scripted.js';
import { coded, concat, seededRandom, toHex } from '../support/bytes.js';
import { LINUX, LONG, test } from '../support/fixture.js';
import { mutations, SCALE } from '../support/fuzz.js';
import { problemsIn, treeOf } from '../support/objects.js';
import { appending, inChunks, makePack, paddedStream, whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, packed, repositoryWith, second, third, tree } from '../support/repositories.js';

const packOf = (...entries) => makePack(entries).pack;
const descriptors = () => fs.readdirSync('/proc/self/fd').length;

async function opened(path, options) {
  const repository = await openRepository(path, options);
  onTestFinished(repository.close);
  return repository;
}

/** Gives these chunks, and then never ends. */
async function* stalling(chunks) {
  yield* chunks;
  await new Promise(() => {});
}

describe('onVerified', () => {
  const grown = whole('blob', 'hello\nmore');
  const thin = packOf(third, { base: hello.id, data: appending(6, 'more') });
  const held = packed([second, first, tree, hello]);

  test('reads the pack and the repository, while git sees nothing new', async ({ sandbox }) => {
    const path = repositoryWith(sandbox, held);
    const repository = await opened(path);
    const onVerified = vi.fn(async (objects) => {
      const read = await Promise.all([third, grown, second].map(({ id }) => objects.read(id)));
      expect(read.map(({ content }) => content)).toEqual([third.data, grown.data, second.data]);
      const has = [objects.has(third.id), objects.has(tree.id), objects.has('1'.repeat(40)), repository.has(third.id)];
      expect([...(await Promise.all(has)), await objects.read('1'.repeat(40))]).toEqual([
        true,
        true,
        false,
        false,
        undefined,
      ]);
      expect(sandbox.run('git', ['-C', path, 'cat-file', '-e', third.id]).status).not.toBe(0);
    });
    await repository.addPack(thin, { onVerified });
    expect(await repository.has(third.id)).toBe(true);
    await expect(onVerified.mock.lastCall[0].read(third.id)).rejects.toThrow(coded('ERR_READER_CLOSED'));
  });

  test.for([new Error('no'), 'no'])(
    'stores nothing if it throws %s, even for an empty pack',
    LINUX,
    async (error, { sandbox }) => {
      const path = repositoryWith(sandbox, held);
      const [before, open, repository] = [filesIn(path), descriptors(), await opened(path)];
      const onVerified = (objects) => objects.read(third.id).then(() => Promise.reject(error));
      for (const pack of [thin, packOf()])
        expect(await rejection(repository.addPack(pack, { onVerified }))).toBe(error);
      await repository.close();
      expect([filesIn(path), descriptors()]).toEqual([before, open]);
    },
  );

  test('is not asked about a pack that is hostile or not connected', async ({ sandbox }) => {
    const [repository, onVerified] = [await opened(repositoryWith(sandbox, loose(second, tree, hello))), vi.fn()];
    for (const pack of [packOf(whole('tree', treeOf('.git'))), packOf(third)])
      await expect(repository.addPack(pack, { onVerified })).rejects.toThrow(coded('ERR_PACK_REFUSED'));
    expect(onVerified).not.toHaveBeenCalled();
    await expect(repository.addPack(thin, { onVerified: 1 })).rejects.toThrow(/^onVerified must be/);
  });

  test('can be aborted, and can still read while close waits for it', async ({ sandbox }) => {
    const [path, controller] = [repositoryWith(sandbox, held), new AbortController()];
    const [before, repository] = [filesIn(path), await opened(path)];
    const hanging = () => new Promise(() => controller.abort('enough'));
    expect(await rejection(repository.addPack(thin, { onVerified: hanging, signal: controller.signal }))).toBe(
      'enough',
    );
    expect(filesIn(path)).toEqual(before);
    const adding = repository.addPack(thin, {
      onVerified: async (objects) => expect(await objects.has(first.id)).toBe(true),
    });
    await Promise.all([adding, repository.close()]);
  });
});

describe('it ends at the trailer', () => {
  const random = seededRandom(1);
  const varied = packOf(
    ...HISTORY,
    whole('blob', ''),
    { base: 5, data: appending(6, 'a') },
    { base: hello.id, data: appending(6, 'b') },
    { ...whole('blob', 'padded'), stream: paddedStream(concat('padded'), 30) },
  );
  const large = packOf(whole('blob', random.bytes(3 << 20)), whole('blob', new Uint8Array(9 << 20)), hello);

  test.for([
    ['an empty pack', packOf(), [1, 32, 36]],
    ['a small one', varied, [1, 2, 7, 100, 1e6]],
    ['a large one', large, [65_536, 1e7]],
  ])('of %s, in chunks of any size, whatever follows', async ([, pack, lengths], { sandbox }) => {
    for (const length of lengths) {
      for (const after of ['', '0000']) {
        const path = repositoryWith(sandbox);
        const { checksum } = await (await opened(path)).addPack(stalling(inChunks(concat(pack, after), () => length)));
        if (pack.length > 32)
          expect(fs.readFileSync(`${path}/objects/pack/pack-${checksum}.pack`).equals(pack)).toBe(true);
        expect(checksum).toBe(pack.length > 32 ? toHex(pack.subarray(-20)) : undefined);
      }
    }
  });

  test('of a pack with any kind of stream, however that is cut into chunks', async ({ sandbox }) => {
    const repository = await opened(repositoryWith(sandbox));
    for (let n = 0; n < 60 * SCALE; n++) {
      const entries = Array.from({ length: 1 + random.below(4) }, () => {
        const data = random
          .bytes(random.below(random.pick([20, 900, 30_000])))
          .map((byte) => byte & random.pick([3, 255]));
        const settings = { level: random.pick([0, 1, 9]), strategy: random.below(5), memLevel: random.pick([1, 8]) };
        return { type: 'blob', data, stream: deflateSync(data, settings) };
      });
      const pack = packOf(...entries);
      const longest = pack.length < 3000 ? random.pick([1, 40]) : random.pick([700, 5000]);
      const chunks = inChunks(concat(pack, random.bytes(random.below(2) * 50)), () => 1 + random.below(longest));
      const { checksum } = await repository.addPack(stalling(chunks), { strict: false });
      expect(checksum).toBe(toHex(pack.subarray(-20)));
    }
  });

  test('and stores none of what follows, even if that fills a piece', async ({ sandbox }) => {
    const path = repositoryWith(sandbox);
    const pack = packOf(whole('blob', random.bytes((1 << 20) - 1000)));
    const input = [pack.subarray(0, 500_000), concat(pack.subarray(500_000), new Uint8Array(3 << 20))];
    const { checksum } = await (await opened(path)).addPack(input);
    expect(fs.readFileSync(`${path}/objects/pack/pack-${checksum}.pack`).equals(pack)).toBe(true);
  });

  test('and refuses a pack that is cut short anywhere', async ({ sandbox }) => {
    const repository = await opened(repositoryWith(sandbox));
    const pack = packOf(hello, { base: 0, data: appending(6, 'a') });
    for (let length = 0; length < pack.length; length++)
      await expect(repository.addPack([pack.subarray(0, length)])).rejects.toThrow(/empty|cut short|ends after/);
  });

  test.for([[[]], [['--delta-base-offset']]])(
    'and names a SHA-256 pack, made with %j',
    LONG,
    async ([flags], { sandbox }) => {
      const other = sandbox.workRepository('--object-format=sha256');
      for (const ending of 'abc') other.commit(other.write('file', `${toHex(seededRandom(1).bytes(300))}${ending}`));
      const pack = other.gitBytes(['pack-objects', '--revs', '--stdout', '-q', ...flags], 'main\n');
      const repository = await opened(repositoryWith(sandbox));
      for (const length of [1, 1e6])
        await expect(repository.addPack(stalling(inChunks(pack, () => length)))).rejects.toThrow('is a SHA-256 pack');
    },
  );

  test('while the functions of sha1dc/pack refuse what follows', async () => {
    expect(await verifyPack(concat(packOf(), '0000'))).toMatchObject({ ok: false });
  });

  test('and refuses every damaged pack', LONG, async ({ sandbox }) => {
    const repository = await opened(repositoryWith(sandbox));
    for (const pack of mutations(varied, 150)) {
      const outcome = await rejection(repository.addPack(inChunks(pack, () => 1 + random.below(200))));
      const isSound = toHex(pack).startsWith(toHex(varied));
      expect(outcome.code ?? outcome).toBe(isSound ? 'it resolved' : 'ERR_PACK_REFUSED');
    }
  });

  test.for([
    ['a wrong trailer', concat(varied.subarray(0, -1), [~varied.at(-1)]), {}, 'fails its checksum'],
    ['no pack', concat('something else, and long enough'), {}, 'is no pack'],
    ['a damaged stream', packOf({ ...hello, stream: concat('junk'.repeat(9)) }, hello), {}, 'badStream'],
    ...[4 * 2 ** 30, 200e6].map((size) => [
      `the header of a delta of ${size} bytes`,
      packOf(hello, { base: 0, size, stream: paddedStream(concat('a'), 20) }).subarray(0, -40),
      { maxObjectSize: 10e6, maxTotalSize: 100e6 },
      'tooLarge',
    ]),
    [
      'the header of a delta that is far longer than what it declares',
      packOf(hello, { base: 0, size: 9e6, stream: paddedStream(concat('a'), 20) }).subarray(0, -40),
      { maxTotalSize: 1e6 },
      'tooLarge',
    ],
    ['too much content', large.subarray(0, 2 << 20), { maxTotalSize: 1e6 }, 'tooLarge'],
  ])('and does not wait for more after %s', async ([, bytes, options, reason], { sandbox }) => {
    const repository = await opened(repositoryWith(sandbox));
    await expect(repository.addPack(stalling([bytes]), options)).rejects.toThrow(reason);
  });

  test.for([
    ['a socket', (socket) => socket],
    [
      'a generator that reads one',
      (socket) =>
        (async function* () {
          yield* socket;
        })(),
    ],
    ['a web stream of one', (socket) => Readable.toWeb(socket)],
  ])('of %s, which stays open for the reply', async ([, inputOf], { sandbox }) => {
    const repository = await opened(repositoryWith(sandbox));
    let options = {};
    const server = createServer(async (socket) => {
      const outcome = await rejection(repository.addPack(inputOf(socket), options));
      socket.end(outcome.code ?? outcome);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => server.close());
    await once(server, 'listening');
    for (const [pack, reply, chosen = {}] of [
      [varied, 'it resolved'],
      [packOf(third, whole('tree', treeOf('.git'))), 'ERR_PACK_REFUSED'],
      [varied.subarray(0, -60), 'no', { onObject: () => Promise.reject('no') }],
      [varied, 'ERR_INVALID_ARG_TYPE', { wants: 1 }],
    ]) {
      options = chosen;
      const client = connect(server.address().port, '127.0.0.1');
      client.write(pack);
      expect(await text(client)).toBe(reply);
    }
  });

  test('of a named pipe that its sender keeps open', { tags: ['linux', 'long'] }, async ({ sandbox }) => {
    const [repository, path] = [await opened(repositoryWith(sandbox)), sandbox.resolve('pipe')];
    sandbox.output('mkfifo', [path]);
    const sender = fs.openSync(path, 'r+');
    onTestFinished(() => fs.closeSync(sender));
    fs.writeSync(sender, varied);
    expect(await repository.addPack(fs.createReadStream(path))).toMatchObject({ ok: true });
  });

  test("and closes a file's stream, but no other", async ({ sandbox }) => {
    const repository = await opened(repositoryWith(sandbox));
    for (const content of [varied, concat(varied, new Uint8Array(1 << 20)), varied.subarray(0, -1)]) {
      const [file, other] = [fs.createReadStream(sandbox.tempFile(content)), new PassThrough()];
      await rejection(repository.addPack(file));
      other.write(varied);
      await repository.addPack(other);
      await expect.poll(() => [file.closed, other.destroyed]).toEqual([true, false]);
    }
    await expect(repository.addPack(fs.createReadStream(sandbox.resolve('absent')))).rejects.toThrow(coded('ENOENT'));
  });
});

test.for([undefined, 'false', 'group', 'true', '1', 'all', '0640', '0600', '0666'])(
  'with core.sharedRepository at %s, a pack and its folder get the modes that git gives them',
  LINUX,
  async (setting, { sandbox }) => {
    const config = setting ? `[core]\n\trepositoryformatversion = 0\n\tsharedRepository = ${setting}\n` : '';
    const modesIn = (path) =>
      ['', ...fs.readdirSync(`${path}/objects/pack`)].map((name) => fs.statSync(`${path}/objects/pack/${name}`).mode);
    const umask = process.umask();
    onTestFinished(() => void process.umask(umask));
    for (const mask of [0o077, 0o022]) {
      process.umask(mask);
      const [ours, gits] = [1, 2].map(() => repositoryWith(sandbox, { config }));
      for (const path of [ours, gits]) fs.rmdirSync(`${path}/objects/pack`);
      sandbox.output('git', ['-C', gits, '-c', 'pack.writeReverseIndex=false', 'index-pack', '--stdin'], {
        input: packOf(hello),
      });
      const repository = await opened(ours);
      await repository.addPack(packOf(hello)).finally(repository.close);
      expect(modesIn(ours)).toEqual(modesIn(gits));
    }
  },
);

test('a value of core.sharedRepository that git refuses is named', async ({ sandbox }) => {
  const repository = await opened(repositoryWith(sandbox, { config: '[core]\n\tsharedRepository = 0044\n' }));
  await expect(repository.addPack(packOf(hello))).rejects.toThrow(
    coded('ERR_UNSUPPORTED_REPOSITORY', { message: /'0044' for core/ }),
  );
});

test("a call's maxObjectSize overrides the handle's for a stored base, which is then named", async ({ sandbox }) => {
  const base = whole('blob', 'a'.repeat(100));
  const thin = packOf({ base: base.id, data: concat([100, 1, 0x90, 1]) });
  for (const files of [loose(base), packed([base])]) {
    const [strict, lax] = [
      await opened(repositoryWith(sandbox, files), { maxObjectSize: 9 }),
      await opened(repositoryWith(sandbox, files)),
    ];
    await lax.read(base.id);
    for (const error of [
      await rejection(strict.addPack(thin)),
      await rejection(lax.addPack(thin, { maxObjectSize: 99 })),
    ])
      expect([problemsIn(error), error.message]).toEqual([
        ['error tooLarge'],
        expect.stringContaining(`stored base ${base.id}`),
      ]);
    expect(await strict.addPack(thin, { maxObjectSize: 100 })).toMatchObject({ ok: true });
  }
});

test.for(['fstatSync', 'closeSync'])(
  'an EIO from %s leaves no descriptor and no .keep file',
  LINUX,
  async (name, { sandbox }) => {
    const real = fs[name];
    onTestFinished(vi.restoreAllMocks);
    for (let number = 0, calls = 1; number < calls; number++) {
      const [path, open] = [repositoryWith(sandbox, packed([second, first, tree, hello])), descriptors()];
      const repository = await openRepository(path);
      calls = 0;
      const spy = vi.spyOn(fs, name).mockImplementation((...args) => {
        const result = real(...args);
        if (calls++ === number) throw Object.assign(new Error('the disk fails'), { code: 'EIO', syscall: name });
        return result;
      });
      await rejection(repository.addPack(packOf(third)).then(() => repository.read(first.id)));
      await repository.close();
      spy.mockRestore();
      expect([descriptors(), Object.keys(filesIn(path)).filter((file) => /keep|tmp/.test(file))]).toEqual([open, []]);
    }
  },
);

test('damage is named once', async ({ sandbox }) => {
  const repository = await opened(repositoryWith(sandbox, { ...packed([hello]), 'objects/pack/a.idx': 'cut' }));
  expect((await rejection(repository.read(hello.id))).message.match(/is damaged/g)).toHaveLength(1);
});
