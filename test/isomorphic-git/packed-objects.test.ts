// During a protected call, isomorphic-git gets its packed objects from our reader. The caller must not be able to tell.

import fs from 'node:fs';
import { basename } from 'node:path';
import { inflateSync } from 'node:zlib';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { uncompressedStream } from '../../src/pack/data/encode.js';
import { ATTACKING_BLOB, withForcedAttack } from '../support/attack.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { entriesIn, lightningFs } from '../support/lightning-fs.js';
import { commitOf, entry } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';
import { first, hello, loose, packed, second, third, tree } from '../support/repositories.js';
import { AUTHOR } from '../support/sandbox.js';
import { checkSound, filesIn, replyWith, test, VERSIONS, wholeFileFs } from './fixture.js';
import { CONFIG, clientOf, listOf, receiverWith, rejection } from './scripted.js';

const author = { ...AUTHOR, timestamp: 1_700_000_000, timezoneOffset: 0 };
const namesRead = ({ mock }, pattern) =>
  mock.calls.map(([path]) => basename(`${path}`)).filter((name) => pattern.test(name));

test('an uncompressed stream holds its prefix and its content, at any length', () => {
  for (const length of [0, 1, 65_528, 65_529, 65_535, 131_064, 200_000]) {
    const content = seededRandom(length).bytes(length);
    for (const prefix of ['', 'blob 1\0'])
      expect(inflateSync(uncompressedStream(content, prefix)).equals(concat(prefix, content))).toBe(true);
  }
});

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const git = protect(plain);
  const AT_SECOND = {
    config: `${CONFIG}[branch "main"]\n\tremote = origin\n\tmerge = refs/heads/main\n`,
    'refs/heads/main': `${second.id}\n`,
  };
  const pullInto = (sandbox, { gitdir }, call, options) =>
    protect(plain, options).pull({
      fs,
      gitdir,
      dir: sandbox.tempFolder(),
      author,
      http: clientOf(listOf(third), replyWith(third)),
      ...call,
    });

  test('a pull reads no pack whole, and on an fs without open only those that it needs, once', async ({ sandbox }) => {
    const files = {
      ...AT_SECOND,
      ...packed([second, first], 'a'),
      ...packed([tree, hello], 'b'),
      ...packed([whole('blob', 'other')], 'c'),
    };
    for (const [open, expected] of [
      [fs.promises.open, []],
      [undefined, ['a.pack', 'b.pack', expect.stringMatching(/^pack-/)]],
    ]) {
      const readFile = vi.fn(fs.promises.readFile);
      await pullInto(
        sandbox,
        receiverWith(sandbox, files),
        { fs: { ...fs.promises, open, readFile } },
        { maxCacheSize: 0 },
      );
      expect(namesRead(readFile, /\.pack$/).sort()).toEqual(expected);
    }
  });

  describe('an object that only the checkout needs', () => {
    const { pack, placed, index } = makePack([second, first, tree, hello]);
    const damaged = {
      'objects/pack/a.pack': pack.slice().fill(0, placed[3].offset + 4, -24),
      'objects/pack/a.idx': index(),
    };

    test('is named if it is damaged, and is not taken for an absent one', async ({ sandbox }) => {
      const receiver = receiverWith(sandbox, { ...AT_SECOND, ...damaged });
      const path = `${receiver.gitdir}/objects/pack/a.pack`;
      vi.spyOn(console, 'error').mockImplementation(() => {});
      await expect(pullInto(sandbox, receiver).finally(vi.restoreAllMocks)).rejects.toThrow(
        coded('ERR_CORRUPT_OBJECT', { path }),
      );
    });

    test('is taken from another copy', async ({ sandbox }) => {
      for (const copy of [loose(hello), packed([hello], 'b')]) {
        const dir = sandbox.tempFolder();
        await pullInto(sandbox, receiverWith(sandbox, { ...AT_SECOND, ...damaged, ...copy }), { dir });
        expect(filesIn(dir)).toEqual({ a: 'hello\n' });
      }
    });
  });

  test('an object of an older pack is hashed with detection before isomorphic-git gets it', async ({ sandbox }) => {
    const blob = whole('blob', ATTACKING_BLOB);
    const folder = whole('tree', entry('a', '100644', blob.id));
    const old = whole('commit', commitOf(folder.id));
    const next = whole('commit', commitOf(folder.id, old.id));
    const receiver = receiverWith(sandbox, {
      ...AT_SECOND,
      ...packed([old, folder, blob]),
      'refs/heads/main': `${old.id}\n`,
    });
    const call = { dir: sandbox.tempFolder(), http: clientOf(listOf(next), replyWith(next)) };
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const error = await withForcedAttack(() => rejection(pullInto(sandbox, receiver, call))).finally(
      vi.restoreAllMocks,
    );
    expect([error.code, filesIn(call.dir)]).toEqual(['ERR_SHA1_COLLISION', {}]);
  });

  test('an object of the new pack that changes after it was verified is not checked out', async ({ sandbox }) => {
    const [sound, swapped] = [hello, whole('blob', 'jello\n')].map((blob) => makePack([first, tree, blob]).pack);
    const rename = (from, to) =>
      fs.promises
        .rename(from, to)
        .then(
          () => to.endsWith('.pack') && fs.writeFileSync(to, concat(swapped.subarray(0, -20), sound.subarray(-20))),
        );
    const call = {
      dir: sandbox.tempFolder(),
      url: 'http://localhost/a',
      http: clientOf(listOf(first), replyWith(first, tree, hello)),
    };
    vi.spyOn(console, 'error').mockImplementation(() => {});
    await rejection(git.clone({ ...call, fs: { ...fs.promises, rename } })).finally(vi.restoreAllMocks);
    expect(fs.existsSync(`${call.dir}/a`)).toBe(false);
  });

  test("the server does not hear of an alternate's objects, which unprotected calls could not read", async ({
    sandbox,
  }) => {
    const lender = receiverWith(sandbox, packed([second, first, tree, hello]));
    const { gitdir } = receiverWith(sandbox, { ...AT_SECOND, 'objects/info/alternates': `${lender.gitdir}/objects\n` });
    const request = vi.fn(clientOf(listOf(third), replyWith(third)).request);
    await git.fetch({ fs, gitdir, http: { request } });
    expect(`${request.mock.lastCall[0].body[0]}`).not.toContain('have');
  });

  test('a merge writes the same objects, even those that a pack has already', LONG, async ({ sandbox, remote }) => {
    const [ours, theirs] = [sandbox.tempFolder(), sandbox.tempFolder()];
    const withFile = (name) =>
      `${remote.repo.git(['ls-tree', 'v1'])}\n${name.map((each) => `100644 blob ${remote.repo.writeObject('blob', each)}\t${each}`).join('\n')}`;
    // Another branch brings the tree that the merge will make.
    const merged = remote.repo.git(['mktree'], withFile(['mine', 'yours']));
    remote.repo.git(['branch', 'both', remote.repo.git(['commit-tree', '-m', 'both', merged])]);
    remote.repo.git(['config', 'pack.threads', '1']);
    for (const [which, dir] of [
      [git, ours],
      [plain, theirs],
    ]) {
      await which.clone(remote.options(dir));
      sandbox.write(`${dir}/mine`, 'mine');
      await plain.add({ fs, dir, filepath: 'mine' });
      await plain.commit({ fs, dir, message: 'mine', author });
    }
    remote.advance(remote.repo.git(['mktree'], withFile(['yours'])));
    for (const [which, dir] of [
      [git, ours],
      [plain, theirs],
    ])
      await which.pull({ ...remote.options(dir), author });
    expect(filesIn(ours)).toEqual(filesIn(theirs));
    expect(filesIn(ours)).toHaveProperty([`.git/objects/${merged.slice(0, 2)}/${merged.slice(2)}`]);
    checkSound(sandbox, ours);
  });

  test(
    'a cache may be shared with unprotected calls, and git may repack during the checkout',
    LONG,
    async ({ sandbox, remote }) => {
      const options = { ...remote.options(sandbox.tempFolder()), cache: {}, author };
      await git.clone(options);
      for (const chosenFs of [fs, wholeFileFs()]) {
        await plain.log(options);
        remote.advance(`v1~${chosenFs === fs ? 7 : 3}^{tree}`);
        let hasRepacked = false;
        function onProgress({ phase }) {
          if (phase !== 'Analyzing workdir' || hasRepacked) return;
          hasRepacked = true;
          sandbox.output('git', ['-C', options.dir, 'repack', '-adfq', '--pack-kept-objects']);
        }
        await git.pull({ ...options, fs: chosenFs, onProgress });
        const log = await plain.log(options);
        expect([hasRepacked, log.map(({ oid }) => oid).join('\n')]).toEqual([
          true,
          remote.repo.git(['rev-list', 'main']),
        ]);
        expect(sandbox.output('git', ['-C', options.dir, 'status', '--porcelain'])).toBe('');
      }
    },
  );

  test('a clone that is protected twice still removes its folder if it fails', async ({ sandbox }) => {
    const call = {
      fs,
      dir: sandbox.tempFolder(),
      url: 'http://localhost/a',
      http: clientOf(listOf(third), replyWith()),
    };
    expect([(await rejection(protect(git).clone(call))).code, fs.readdirSync(call.dir)]).toEqual([
      'ERR_PACK_REFUSED',
      [],
    ]);
  });
});

describe('among many packs', () => {
  const [[, current]] = VERSIONS;
  const blobs = Array.from({ length: 40 }, (_, n) => whole('blob', `${n}`));
  const folderOf = (count) =>
    whole('tree', concat(...blobs.slice(0, count).map(({ id }, n) => entry(`${100 + n}`, '100644', id))));
  const old = whole('commit', commitOf(folderOf(39).id));
  const next = whole('commit', commitOf(folderOf(40).id, old.id));
  const files = Object.assign(
    { config: CONFIG, HEAD: 'ref: refs/heads/main\n', 'refs/remotes/origin/main': `${old.id}\n` },
    ...blobs.slice(0, 39).map((blob, n) => packed([blob], `${99 - n}`)),
    packed([old, folderOf(39)], 'last'),
  );
  const http = clientOf(listOf(next), replyWith(next, folderOf(40), blobs[39]));

  test('LightningFS is searched newest first, and only the pack of the tip is read', async ({ sandbox }) => {
    const { promises } = lightningFs().fs;
    await promises.mkdir('/a');
    for (const { name, content } of await entriesIn(fs, receiverWith(sandbox, files).gitdir))
      if (!content) await promises.mkdir(`/a/${name}`);
    for (const [name, content] of Object.entries(files)) await promises.writeFile(`/a/${name}`, content);
    const readFile = vi.fn(promises.readFile);
    await protect(current).fetch({ fs: { promises: { ...promises, readFile } }, gitdir: '/a', http });
    expect(namesRead(readFile, /\.(pack|idx)$/)).toEqual(['last.idx', 'last.pack']);
  });

  test('a later call looks first where the last one found its refs, and survives a wrong guess', async ({
    sandbox,
  }) => {
    const { gitdir } = receiverWith(sandbox, files);
    async function indexesRead() {
      const readFile = vi.fn(fs.promises.readFile);
      await protect(current).fetch({ fs: { ...fs.promises, readFile }, gitdir, http: clientOf(listOf(old)) });
      return namesRead(readFile, /\.idx$/).length;
    }
    expect([await indexesRead(), await indexesRead()]).toEqual([40, 1]);
    for (const ending of ['idx', 'pack'])
      fs.renameSync(`${gitdir}/objects/pack/last.${ending}`, `${gitdir}/objects/pack/moved.${ending}`);
    expect([await indexesRead(), await indexesRead()]).toEqual([40, 1]);
  });
});
