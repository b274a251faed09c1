// The commands that do not fetch: what they write is checked, and what they read may come from our reader.

import fs from 'node:fs';
import { deflateSync } from 'node:zlib';
import { describe, expect, vi } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { Sha1CollisionError } from '../../src/index.js';
import { protect } from '../../src/isomorphic-git/index.js';
import { ATTACKING_BLOB, withForcedAttack } from '../support/attack.js';
import { concat } from '../support/bytes.js';
import { watchedFs } from '../support/faults.js';
import { test } from '../support/fixture.js';
import { commitOf, entry, HOSTILE_GITMODULES, problemsIn } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, looseName, packed, second, third, tree } from '../support/repositories.js';
import { AUTHOR } from '../support/sandbox.js';
import { filesIn, replyWith, VERSIONS } from './fixture.js';
import { CONFIG, listOf, receiverWith, rejection } from './scripted.js';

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
      // A pull takes no merge driver, so its command is replaced by one that merges with the same fs.
      const mergeDriver = () => ({ cleanMerge: true, mergedText: Buffer.from(ATTACKING_BLOB) });
      const merge = (call) => plain.merge({ ...call, theirs: theirs[0].id, author, mergeDriver });
      const guarded = protect({ ...plain, [name]: merge });
      const error = await withForcedAttack(() => rejection(guarded[name]({ ...place, http: {} })));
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

  describe('what a fetch would refuse goes to onWarning', () => {
    const gitmodules = whole('blob', HOSTILE_GITMODULES);
    const treeWith = (path, { id }) => ({ tree: [{ mode: '100644', path, oid: id, type: 'blob' }] });

    test.for([
      ['commit', { author, message: 'a\0b', tree: tree.id }, { strict: true }, ['error nulInCommit']],
      ['commit', { author, message: 'sound', tree: tree.id }, {}, []],
      [
        'commit',
        { author: { ...author, name: 'a<b' }, message: 'a', tree: tree.id },
        {},
        [expect.stringMatching(/^warning/)],
      ],
      ['writeObject', { type: 'tree', format: 'content', object: entry('.git') }, {}, ['error hasDotgit']],
      ['writeObject', { type: 'tree', format: 'content', object: entry('.git') }, { ignore: ['hasDotgit'] }, []],
      ['writeTree', treeWith('.gitmodules', gitmodules), {}, ['error gitmodulesUrl']],
      ['writeObject', { type: 'tag', format: 'content', object: concat('junk\n') }, {}, ['error missingObject']],
      ['writeObject', { format: 'deflated', object: concat('junk'), oid: '1'.repeat(40) }, {}, ['error badStream']],
    ])('in %s (%#)', async ([name, args, options, problems], { sandbox }) => {
      const place = placeWith(sandbox, packed([...HISTORY, gitmodules]));
      const [before, findings] = [filesIn(place.gitdir), []];
      const refusing = protect(plain, { ...options, onWarning: () => Promise.reject('no') });
      if (problems.length > 0)
        expect([await rejection(refusing[name]({ ...place, ...args })), filesIn(place.gitdir)]).toEqual(['no', before]);
      const id = await protect(plain, { ...options, onWarning: (finding) => void findings.push(finding) })[name]({
        ...place,
        ...args,
      });
      expect([problemsIn({ findings }), looseName({ id }) in filesIn(place.gitdir)]).toEqual([problems, true]);
      expect(findings.filter((finding) => ![id, gitmodules.id].includes(`${finding.id}`))).toEqual([]);
    });

    test('with the severity that a fetch of that commit gives it', async ({ sandbox }) => {
      const [place, onWarning] = [placeWith(sandbox), vi.fn()];
      const oid = await protect(plain, { onWarning }).commit({ ...place, author, message: 'a\0b', tree: tree.id });
      const commit = whole('commit', (await plain.readObject({ ...place, oid, format: 'content' })).object);
      const error = await rejection(receiverWith(sandbox).fetch(listOf(commit), replyWith(commit, ...HISTORY)));
      expect(problemsIn({ findings: onWarning.mock.calls.flat() })).toEqual(problemsIn(error));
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

    test('leaves the packs to readObject, expandOid and indexPack', async ({ sandbox }) => {
      const place = placeWith(sandbox);
      expect(await git.readObject({ ...place, oid: second.id })).toMatchObject({ source: 'objects/pack/a.pack' });
      expect(await git.expandOid({ ...place, oid: first.id.slice(0, 8) })).toBe(first.id);
      sandbox.write(`${place.dir}/new.pack`, makePack([attack]).pack);
      expect(await git.indexPack({ ...place, filepath: 'new.pack' })).toEqual({ oids: [attack.id] });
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
  expect(git.atOnce({ fs }, 1)).toEqual(['function', 1]);
  const storing = () => git.storeIt({ ...placeWith(sandbox), blob: ATTACKING_BLOB });
  await withForcedAttack(() => expect(storing()).rejects.toThrow(Sha1CollisionError));
});
