// The commands that do not fetch: what they write is checked, and what they read may come from our reader.

import fs from 'node:fs';
import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, vi } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { CorruptObjectError } from '../../src/git/index.js';
import { Sha1CollisionError } from '../../src/index.js';
import { protect } from '../../src/isomorphic-git/index.js';
import { ATTACKING_BLOB, withForcedAttack } from '../support/attack.js';
import { concat, nodeSha1 } from '../support/bytes.js';
import { watchedFs } from '../support/faults.js';
import { test } from '../support/fixture.js';
import { commitOf, entry, HOSTILE_GITMODULES, looseFile, problemsIn } from '../support/objects.js';
import { appending, makePack, whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, looseName, packed, second, third, tree } from '../support/repositories.js';
import { AUTHOR } from '../support/sandbox.js';
import { checkSound, filesIn, VERSIONS } from './fixture.js';
import { CONFIG, receiverWith, rejection } from './scripted.js';

const { promises: _, ...callbackFs } = fs;
const author = { ...AUTHOR, timestamp: 1_700_000_000, timezoneOffset: 0 };
const attack = whole('blob', ATTACKING_BLOB);

/** Makes a repository whose main branch is at `third`, and gives the arguments that name it. */
function placeWith(sandbox, files = packed(HISTORY)) {
  const { gitdir } = receiverWith(sandbox, { 'refs/heads/main': `${third.id}\n`, ...files });
  return { fs, gitdir, dir: sandbox.tempFolder() };
}

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const git = protect(plain);

  describe('an attack is refused, and nothing names it', () => {
    test.for([
      ['add', { filepath: 'a' }],
      ['add', { filepath: '.' }],
      ['add', { filepath: 'a', cache: {} }],
      ['add', { filepath: 'a', fs: callbackFs }],
      ['updateIndex', { filepath: 'a', add: true }],
      ['writeBlob', { blob: ATTACKING_BLOB }],
      ['writeObject', { type: 'blob', object: ATTACKING_BLOB, format: 'content' }],
      ['addNote', { oid: third.id, note: ATTACKING_BLOB, author }],
      ['hashBlob', { object: ATTACKING_BLOB }],
    ])('in %s (%#)', async ([name, args], { sandbox }) => {
      // Isomorphic-git does not write an object whose id is stored already, as that of its twin would be.
      for (const stored of [{}, loose(attack)]) {
        const place = placeWith(sandbox, { ...packed(HISTORY), ...stored });
        for (const file of ['a', 'b']) sandbox.write(`${place.dir}/${file}`, ATTACKING_BLOB);
        const before = filesIn(place.gitdir);
        const error = await withForcedAttack(() => rejection(git[name]({ ...place, ...args })));
        expect([error instanceof Sha1CollisionError, filesIn(place.gitdir)]).toEqual([true, before]);
        expect(await plain.listFiles(place)).toEqual([]);
      }
    });

    test('in the bytes of a real collision, in any form that writeObject takes', async ({ sandbox }) => {
      const place = placeWith(sandbox);
      const [object] = SHATTERED.messages;
      for (const args of [
        { object, format: 'wrapped' },
        { object: deflateSync(object), format: 'deflated', oid: hello.id },
      ])
        await expect(git.writeObject({ ...place, ...args })).rejects.toThrow(Sha1CollisionError);
    });

    test.for(['merge', 'pull'])('in a file that a %s makes of two others', async (name, { sandbox }) => {
      const commitWith = (blob, ...parents) => {
        const folder = whole('tree', entry('a', '100644', blob.id));
        return [whole('commit', commitOf(folder.id, ...parents)), folder, blob];
      };
      const base = commitWith(hello);
      const [ours, theirs] = ['ours', 'theirs'].map((text) => commitWith(whole('blob', text), base[0].id));
      const config = `${CONFIG}[branch "main"]\n\tremote = origin\n\tmerge = refs/heads/main\n`;
      const place = placeWith(sandbox, {
        config,
        ...loose(...base, ...ours, ...theirs),
        'refs/heads/main': `${ours[0].id}\n`,
      });
      // A pull takes no merge driver, so the two commands that it is made of are replaced.
      const mergeDriver = () => ({ cleanMerge: true, mergedText: Buffer.from(ATTACKING_BLOB) });
      const merge = (call) => plain.merge({ ...call, theirs: theirs[0].id, author, mergeDriver });
      const guarded = protect({ ...plain, merge, fetch: async () => ({ fetchHead: theirs[0].id }) });
      const error = await withForcedAttack(() =>
        rejection(guarded[name]({ ...place, author, theirs: theirs[0].id, http: {} })),
      );
      const files = filesIn(place.gitdir);
      expect([error.code, files['refs/heads/main'], looseName(attack) in files]).toEqual([
        'ERR_SHA1_COLLISION',
        `${ours[0].id}\n`,
        false,
      ]);
    });

    test('in a pack that is read', async ({ sandbox }) => {
      const place = placeWith(sandbox, packed([attack]));
      await withForcedAttack(() =>
        expect(git.readBlob({ ...place, oid: attack.id })).rejects.toThrow(Sha1CollisionError),
      );
    });

    test('behind a .git file', async ({ sandbox }) => {
      const { gitdir, dir } = placeWith(sandbox);
      sandbox.write(`${dir}/.git`, `gitdir: ${gitdir}\n`);
      await withForcedAttack(() => expect(git.writeBlob({ fs, dir, blob: ATTACKING_BLOB })).rejects.toThrow());
      expect(filesIn(gitdir)).not.toHaveProperty([looseName(attack)]);
    });
  });

  describe('an attack gets past no stored file and no odd argument', () => {
    const [object] = SHATTERED.messages;
    const twin = { id: nodeSha1(object) };
    const deflated = { format: 'deflated', object: deflateSync(object), oid: twin.id };

    test.for([
      ['an id in upper case', { ...deflated, oid: twin.id.toUpperCase() }, 'ERR_SHA1_COLLISION'],
      ['an id that leaves the folder', { ...deflated, oid: '../a' }, 'ERR_SHA1_COLLISION'],
      ['gzip bytes', { ...deflated, object: gzipSync(object) }, 'ERR_CORRUPT_OBJECT'],
      ['an array of buffers', { ...deflated, object: [deflated.object] }, 'ERR_CORRUPT_OBJECT'],
      [
        'a second stream',
        { ...deflated, oid: hello.id, object: concat(looseFile('blob', hello.data), deflated.object) },
        'ERR_CORRUPT_OBJECT',
      ],
    ])('%s', async ([, args, code], { sandbox }) => {
      const place = placeWith(sandbox);
      const before = filesIn(place.gitdir);
      const error = await rejection(git.writeObject({ ...place, ...args }));
      expect([error.code, filesIn(place.gitdir)]).toEqual([code, before]);
    });

    test.for(['EMFILE', 'EIO'])('a twin that cannot be read, with %s', async (code, { sandbox }) => {
      const place = placeWith(sandbox, { [looseName(twin)]: deflateSync(SHATTERED.messages[1]) });
      const error = Object.assign(new Error('no'), { code });
      const readFile = (path, options) =>
        path?.endsWith(twin.id.slice(2)) ? Promise.reject(error) : fs.promises.readFile(path, options);
      const call = { ...place, fs: { ...fs.promises, readFile }, object, format: 'wrapped' };
      expect(await rejection(git.writeObject(call))).toBe(error);
    });

    test('an empty file, which a sound object replaces', async ({ sandbox }) => {
      const place = placeWith(sandbox, { [looseName(twin)]: '', [looseName(hello)]: '' });
      await expect(git.writeObject({ ...place, object, format: 'wrapped' })).rejects.toThrow(Sha1CollisionError);
      const oid = await git.writeBlob({ ...place, blob: hello.data });
      expect((await plain.readBlob({ ...place, oid })).blob).toEqual(hello.data);
    });
  });

  describe('a write that breaks a rule is refused', () => {
    const gitmodules = whole('blob', HOSTILE_GITMODULES);
    const dotGit = whole('tree', entry('.git'));
    const treeWith = (path, { id }) => ({ tree: [{ mode: '100644', path, oid: id, type: 'blob' }] });
    const raw = (type, object) => ({ type, format: 'content', object });
    const commit = { author, message: 'a', tree: tree.id };
    const forger = { ...author, name: 'A <a@example.com> 1 +0000\ncommitter B' };

    test.for([
      ['nulInCommit', 'commit', { ...commit, message: 'a\0b' }],
      ['badDate', 'commit', { ...commit, author: { ...author, timestamp: 1.5 } }],
      ['badName', 'commit', { ...commit, author: forger }],
      ['badName', 'commit', { ...commit, committer: { ...author, name: 'a\0' } }],
      ['badEmail', 'commit', { ...commit, author: { ...author, email: 'a>b' } }],
      ['badDate', 'commit', { ...commit, author: { ...author, timestamp: '1 +0000\ncommitter B <b> 1' } }],
      ['badName', 'writeCommit', { commit: { ...commit, author: forger, committer: author } }],
      ['badName', 'annotatedTag', { ref: 'a', tagger: forger }],
      ['badName', 'addNote', { oid: third.id, note: 'a', author: forger }],
      ['hasDotgit', 'writeObject', raw('tree', entry('.GIT'))],
      ['hasDotgit', 'writeObject', raw('tree', dotGit.data)],
      ['zeroPaddedFilemode', 'writeObject', raw('tree', entry('a', '0100644'))],
      ['gitmodulesUrl', 'writeTree', treeWith('.gitmodules', gitmodules)],
      ['missingObject', 'writeObject', raw('tag', concat('junk\n'))],
      ['badStream', 'writeObject', { format: 'deflated', object: concat('junk'), oid: '1'.repeat(40) }],
      ['hashMismatch', 'writeObject', { format: 'deflated', object: looseFile('blob', 'a'), oid: '1'.repeat(40) }],
    ])('for %s, in %s (%#)', async ([problem, name, args], { sandbox }) => {
      const place = placeWith(sandbox, { ...packed([...HISTORY, gitmodules]), ...loose(dotGit) });
      const before = filesIn(place.gitdir);
      const error = await rejection(git[name]({ ...place, ...args }));
      expect([error instanceof CorruptObjectError, error.problem, filesIn(place.gitdir)]).toEqual([
        true,
        problem,
        before,
      ]);
    });

    test('for an identity in the config, if that is used', async ({ sandbox }) => {
      const config = '[user]\n\tname = "A <a> 1 +0000\\ncommitter B"\n';
      const place = placeWith(sandbox, { ...packed(HISTORY), config });
      await expect(git.commit({ ...place, ...commit, author: undefined })).rejects.toThrow("the config's user.name");
      expect(await git.commit({ ...place, ...commit })).toHaveLength(40);
    });

    test('unless the rule is waived, as its message says', async ({ sandbox }) => {
      const call = { ...placeWith(sandbox), ...commit, message: 'a\0b', noUpdateBranch: true };
      const { message, id } = await rejection(git.commit(call));
      expect(message).toMatch(new RegExp(`skipList: \\['${id}'].*severities: { nulInCommit: 'warn' }`));
      for (const options of [{ skipList: [id] }, { severities: { nulInCommit: 'warn' } }])
        expect(await protect(plain, options).commit(call)).toBe(`${id}`);
    });

    test('but an empty email, a blank message, a note and a stash are sound', async ({ sandbox, repo }) => {
      const place = { fs, dir: repo.path };
      repo.git(['config', 'user.name', 'A']);
      repo.write('a', 'one');
      await git.add({ ...place, filepath: 'a' });
      const oid = await git.commit({ ...place, message: ' ' });
      await git.addNote({ ...place, oid, note: '' });
      await git.annotatedTag({ ...place, ref: 'v1', message: '' });
      repo.write('a', 'second');
      await git.stash(place);
      checkSound(sandbox, repo.path);
      expect(repo.git(['show', 'stash:a'])).toBe('second');
    });

    test('and a listener hears of a warning once, when it can run another command', async ({ sandbox }) => {
      const [place, heard] = [placeWith(sandbox), []];
      const onWarning = async ({ severity, problem }) => heard.push([severity, problem, await git.listFiles(place)]);
      const lenient = protect(plain, { severities: { nulInCommit: 'warn' }, onWarning });
      await lenient.commit({ ...place, ...commit, message: 'a\0b' });
      expect(heard).toEqual([['warning', 'nulInCommit', []]]);
    });

    test("but not for a file of the work tree that has an object's path", async ({ sandbox }) => {
      const inner = [whole('tree', entry('cd'.repeat(19))), hello];
      for (const name of ['ab', 'objects']) inner.unshift(whole('tree', entry(name, '40000', inner[0].id)));
      const commit = whole('commit', commitOf(inner[0].id));
      const [place, onWarning] = [placeWith(sandbox, packed([commit, ...inner])), vi.fn()];
      await protect(plain, { onWarning }).checkout({ ...place, ref: commit.id });
      expect([Object.values(filesIn(place.dir)), onWarning.mock.calls]).toEqual([['hello\n'], []]);
    });
  });

  test.for([
    ['SHA-256', '[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n', {}],
    ['reftables', '[core]\nrepositoryformatversion = 1\n[extensions]\nrefstorage = reftable\n', {}],
    ['an unknown extension', '[core]\nrepositoryformatversion = 1\n[extensions]\nnew = true\n', {}],
    ['a common directory', '', { commondir: '..\n' }],
  ])('no command writes to a repository with %s', async ([, config, files], { sandbox }) => {
    const place = placeWith(sandbox, { ...packed(HISTORY), config, ...files });
    sandbox.write(`${place.dir}/b.pack`, makePack([hello]).pack);
    const before = sandbox.listing();
    for (const [name, args] of Object.entries({
      add: { filepath: 'b.pack' },
      commit: { author, message: 'a' },
      checkout: { ref: 'main' },
      branch: { ref: 'other' },
      deleteRef: { ref: 'refs/heads/main' },
      setConfig: { path: 'a.b', value: 'c' },
      stash: {},
      indexPack: { filepath: 'b.pack' },
    }))
      expect((await rejection(git[name]({ ...place, ...args }))).code, name).toBe('ERR_UNSUPPORTED_REPOSITORY');
    expect(sandbox.listing()).toEqual(before);
  });

  describe('indexPack', () => {
    const { pack } = makePack(HISTORY);

    test.for([
      ['a whole pack', pack],
      ['a thin pack', makePack([{ base: hello.id, data: appending(6, 'more') }, third]).pack],
    ])('gives the result and the index that it gives unprotected, for %s', async ([, bytes], { sandbox }) => {
      const outcomes = [];
      for (const which of [plain, git]) {
        const place = placeWith(sandbox);
        sandbox.write(`${place.dir}/new.pack`, bytes);
        const phases = new Set();
        const result = await which.indexPack({
          ...place,
          filepath: 'new.pack',
          onProgress: ({ phase }) => phases.add(phase),
        });
        outcomes.push([result, filesIn(place.dir), phases]);
      }
      expect(outcomes[1]).toEqual(outcomes[0]);
    });

    test.for([
      ['badStream', pack.subarray(0, -25)],
      ['badPack', pack.with(-1, pack.at(-1) ^ 1)],
      ['hasDotgit', makePack([whole('tree', entry('.git'))]).pack],
      ['collision', makePack([attack]).pack],
    ])('writes no index for a pack with the problem %s', async ([problem, bytes], { sandbox }) => {
      const place = placeWith(sandbox);
      sandbox.write(`${place.dir}/new.pack`, bytes);
      const error = await withForcedAttack(() => rejection(git.indexPack({ ...place, filepath: 'new.pack' })));
      expect([problemsIn(error), fs.readdirSync(place.dir)]).toEqual([
        expect.arrayContaining([`error ${problem}`]),
        ['new.pack'],
      ]);
    });

    test('does not write the index over a pack of another name', async ({ sandbox }) => {
      const place = placeWith(sandbox);
      sandbox.write(`${place.dir}/new`, pack);
      await expect(git.indexPack({ ...place, filepath: 'new' })).rejects.toThrow("ends in '.pack'");
    });
  });

  describe('reading', () => {
    function watching(place) {
      const calls = [];
      const { functions, state } = watchedFs((name, path) => void calls.push(`${name} ${path}`));
      return {
        call: { ...place, fs: functions },
        state,
        count: (pattern) => calls.filter((call) => pattern.test(call)).length,
      };
    }

    test('loads no pack, writes nothing, and leaves no file open', async ({ sandbox }) => {
      const { call, state, count } = watching(placeWith(sandbox));
      expect(await git.log(call)).toHaveLength(3);
      await expect(git.readTag({ ...call, oid: third.id })).rejects.toThrow(/anticipated to be a tag/);
      expect([count(/^readFile.*pack$|^write/), count(/^open/), state.open]).toEqual([0, 2, 0]);
    });

    test('loads no pack to make a branch', async ({ sandbox }) => {
      const { call, count } = watching(placeWith(sandbox));
      await git.branch({ ...call, ref: 'other' });
      expect([count(/^readFile.*pack$/), count(/^writeFile.*other$/)]).toEqual([0, 1]);
    });

    test('opens nothing for loose objects, or with a cache', async ({ sandbox }) => {
      const inLoose = watching(placeWith(sandbox, { ...packed([hello]), ...loose(...HISTORY) }));
      const cached = watching({ ...placeWith(sandbox), cache: {} });
      for (const { call } of [inLoose, cached]) expect(await git.log(call)).toHaveLength(3);
      expect([inLoose.count(/objects\/pack/), cached.count(/^open/)]).toEqual([0, 0]);
    });

    test.for([
      ['a cut index', (files) => ({ ...files, 'objects/pack/a.idx': files['objects/pack/a.idx'].subarray(0, 1100) })],
      ['a cut pack', (files) => ({ ...files, 'objects/pack/a.pack': files['objects/pack/a.pack'].subarray(0, 50) })],
      ['no pack', () => ({})],
    ])("ends with isomorphic-git's own error after %s, and mends nothing", async ([, damage], { sandbox }) => {
      const place = placeWith(sandbox, damage(packed(HISTORY)));
      const before = filesIn(place.gitdir);
      const outcomeOf = (which) => which.readCommit({ ...place, oid: third.id }).catch(String);
      expect([await outcomeOf(git), filesIn(place.gitdir)]).toEqual([await outcomeOf(plain), before]);
    });

    test('does without an open that is faulty', async ({ sandbox }) => {
      for (const open of [() => Promise.reject(new Error('no')), async () => ({})])
        expect(await git.log({ ...placeWith(sandbox), fs: { ...fs.promises, open } })).toHaveLength(3);
    });

    test('lets a callback call another command, and an entry be read after its walk', async ({ sandbox }) => {
      const { call, state } = watching(placeWith(sandbox));
      const map = async (path, [entry]) => ({ path, entry, log: await git.log(call) });
      const [, file] = await git.walk({ ...call, trees: [git.TREE()], map });
      expect([file.log.length, `${Buffer.from(await file.entry.content())}`, state.open]).toEqual([3, 'hello\n', 0]);
    });

    test('leaves the packs to readObject and expandOid', async ({ sandbox }) => {
      const place = placeWith(sandbox);
      expect(await git.readObject({ ...place, oid: second.id })).toMatchObject({ source: 'objects/pack/a.pack' });
      expect(await git.expandOid({ ...place, oid: first.id.slice(0, 8) })).toBe(first.id);
    });
  });
});

test('a function that a later isomorphic-git adds still works, and its objects are checked', async ({ sandbox }) => {
  const [[, plain]] = VERSIONS;
  class Later {}
  const git = protect({
    ...plain,
    Later,
    atOnce: ({ fs }, more) => [typeof fs.promises.rename, more],
    storeIt: (call) => plain.writeBlob(call),
  });
  expect([git.version(), git.log.name, new git.Later() instanceof Later]).toEqual([
    plain.version(),
    plain.log.name,
    true,
  ]);
  expect(git.atOnce({ fs, dir: 'a' }, 1)).toEqual(['function', 1]);
  const storing = () => git.storeIt({ ...placeWith(sandbox), blob: ATTACKING_BLOB });
  await withForcedAttack(() => expect(storing()).rejects.toThrow(Sha1CollisionError));
});
