// A sound fetch that works unprotected works protected, whatever the file system, the repository or the server.

import fs from 'node:fs';
import { basename, win32 } from 'node:path';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { entry } from '../support/objects.js';
import { whole } from '../support/packs.js';
import { AUTHOR } from '../support/sandbox.js';
import {
  advertise,
  answerWith,
  checkSound,
  filesIn,
  offer,
  packet,
  replyWith,
  test,
  tipOf,
  VERSIONS,
  wholeFileFs,
} from './fixture.js';

const { readFile, writeFile, stat } = fs.promises;
const [[, current]] = VERSIONS;

const inBase64 = {
  writeFile: (path, data, options) =>
    writeFile(path, typeof data === 'string' ? btoa(data) : data.toString('base64'), options?.mode && options),
  async readFile(path, options) {
    const bytes = Buffer.from(await readFile(path, 'latin1'), 'base64');
    return (options?.encoding ?? options) === 'utf8' ? bytes.toString() : bytes;
  },
};

const ADAPTERS = {
  'stores base64': () => wholeFileFs(inBase64),
  "stores base64, and has inherited Node's open and rename": () => ({ promises: { ...fs.promises, ...inBase64 } }),
  'gives null for a missing file': () => wholeFileFs({ readFile: (...args) => readFile(...args).catch(() => null) }),
  'gives an array of numbers': () =>
    wholeFileFs({
      readFile: (...args) => readFile(...args).then((data) => (typeof data === 'string' ? data : [...data])),
    }),
  'has a rename that fails': () => ({ promises: { ...fs.promises, rename: () => Promise.reject(new Error('no')) } }),
};

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const git = protect(plain);

  test.for(Object.keys(ADAPTERS))('an fs that %s', LONG, async (name, { sandbox, remote }) => {
    remote.repo.git(['config', 'pack.threads', '1']);
    const [ours, theirs] = [git, plain].map((which) => ({
      which,
      ...remote.options(sandbox.tempFolder()),
      fs: ADAPTERS[name](),
    }));
    for (const { which, ...options } of [ours, theirs]) await which.clone({ ...options, depth: 2 });
    remote.advance();
    for (const { which, ...options } of [ours, theirs]) await which.fetch({ ...options, depth: 5 });
    expect(filesIn(ours.dir)).toEqual(filesIn(theirs.dir));
  });

  describe('on Windows paths', () => {
    /** An `fs` whose drive C: is a folder, and whose current folder is C:\\cwd. */
    function driveAt(root) {
      const map = (path) => root + win32.resolve('C:\\cwd', path).slice(2).replaceAll('\\', '/');
      const mapping = ([name, call]) => [name, async (path, ...rest) => call(map(path), ...rest)];
      return { promises: Object.fromEntries(Object.entries(wholeFileFs().promises).map(mapping)) };
    }

    test.for(['C:\\app\\src/../repo', 'C:\\app\\module'])(
      'the pack lands beside the refs, for %s',
      LONG,
      async (dir, { sandbox, remote }) => {
        const root = sandbox.tempFolder();
        const candidates = ['app/repo', 'cwd/repo', 'app/modules/a'].map((path) => `${root}/${path}`);
        for (const path of candidates) {
          sandbox.output('git', ['init', '-q', path]);
          sandbox.output('git', ['-C', path, 'remote', 'add', 'origin', remote.url]);
        }
        sandbox.write(`${root}/app/module/.git`, 'gitdir: ../modules/a/.git\n');
        await git.fetch({ ...remote.options(dir), fs: driveAt(root), ref: 'main' });
        const holding = (folder) =>
          candidates.filter((path) => Object.keys(filesIn(`${path}/.git/${folder}`)).length > 0);
        expect([holding('objects/pack'), holding('refs/remotes').length]).toEqual([holding('refs/remotes'), 1]);
        checkSound(sandbox, holding('refs/remotes')[0]);
      },
    );
  });

  test.for([
    ['--reference', ({ repo }) => ['--reference', repo.path]],
    ['--filter=blob:none', () => ['--filter=blob:none']],
  ])('a fetch into a clone that git made with %s', LONG, async ([, argsOf], { sandbox, remote }) => {
    const dir = sandbox.tempFolder();
    const mirror = sandbox.resolve('mirror');
    sandbox.output('git', ['clone', '-q', '--mirror', '--no-local', remote.repo.path, mirror]);
    remote.repo.git(['config', 'uploadpack.allowFilter', 'true']);
    const cloning = ['clone', '-q', '--no-checkout', ...argsOf({ repo: { path: mirror } })];
    sandbox.output('git', [...cloning, `file://${remote.repo.path}`, dir]);
    const old = /\w{40}/.exec(remote.repo.git(['ls-tree', '-r', 'main']))[0];
    // The first fetch gives isomorphic-git a commit that it can name as one that it has.
    for (const name of ['first', '.gitattributes']) {
      const tree = whole('tree', entry(name, '100644', old));
      remote.advance(remote.repo.writeObject('tree', tree.data));
      answerWith(remote, () => replyWith(tipOf(remote), tree));
      await git.fetch(remote.options(dir));
      checkSound(sandbox, dir);
    }
    offer(remote, 'new', '100644', 'withheld');
    answerWith(remote, () =>
      replyWith(tipOf(remote), whole('tree', remote.repo.gitBytes(['cat-file', 'tree', 'main^{tree}']))),
    );
    await expect(git.fetch(remote.options(dir))).rejects.toThrow(
      /its entry 'new' names the blob \w+, which is missing/,
    );
  });

  test('a clone from a shallow mirror gets the boundaries that git clone gets', LONG, async ({ sandbox, remote }) => {
    const mirror = sandbox.resolve('mirror');
    sandbox.output('git', [
      'clone',
      '-q',
      '--bare',
      '--depth=2',
      '--no-single-branch',
      `file://${remote.repo.path}`,
      mirror,
    ]);
    for (const singleBranch of [false, true]) {
      const [dir, byGit] = [sandbox.tempFolder(), sandbox.tempFolder()];
      const options = { ...remote.options(dir), url: `${remote.server.url}/${basename(mirror)}`, singleBranch };
      await git.clone(options);
      await git.fetch(options);
      sandbox.output('git', [
        'clone',
        '-q',
        singleBranch ? '--single-branch' : '--no-single-branch',
        `file://${mirror}`,
        byGit,
      ]);
      const boundariesIn = (path) => sandbox.read(`${path}/.git/shallow`).split('\n').sort();
      expect(boundariesIn(dir)).toEqual(boundariesIn(byGit));
      checkSound(sandbox, dir);
    }
  });

  test(
    'ids in upper case, progress after the last flush, and a needless pack left out',
    LONG,
    async ({ sandbox, remote }) => {
      const [options, onMessage] = [remote.options(sandbox.tempFolder()), vi.fn()];
      const shouting = (text) => text.replace(/(?<=^|shallow |ACK )[0-9a-f]{40}/g, (id) => id.toUpperCase());
      advertise(remote, (lines) => lines.map(shouting));
      answerWith(remote, (body) =>
        concat(Buffer.from(shouting(body.toString('latin1')), 'latin1'), packet([2], 'bye\n')),
      );
      await git.clone({ ...options, depth: 2, onMessage });
      checkSound(sandbox, options.dir);
      expect(onMessage.mock.lastCall).toEqual(['bye\n']);
      for (const reply of [packet('NAK\n'), concat(packet(`ACK ${tipOf(remote).id}\n`), '0000')]) {
        answerWith(remote, () => reply);
        expect(await git.fetch(options)).toMatchObject({ fetchHead: tipOf(remote).id });
      }
    },
  );

  test("a page that is no list of refs is isomorphic-git's own error", async ({ sandbox, remote }) => {
    remote.server.intercept = (_, response) =>
      Boolean(response.writeHead(200, { 'content-type': 'text/html' }).end('<html>'));
    await expect(git.clone(remote.options(sandbox.tempFolder()))).rejects.toMatchObject({ code: 'SmartHttpError' });
  });
});

describe.for([
  ['a whole fs', () => fs],
  ['an fs that writes whole files', wholeFileFs],
])('with %s, one fetch mends', LONG, ([, makeFs]) => {
  const git = protect(current);
  const zeroed = (start, end) => (bytes) => bytes.fill(0, start, end);

  async function damage(sandbox, remote, suffix, change, cloning = {}) {
    remote.repo.git(['config', 'pack.threads', '1']);
    const options = { ...remote.options(sandbox.tempFolder()), fs: makeFs() };
    await git.clone({ ...options, ...cloning });
    const before = filesIn(options.dir);
    const path = `${options.dir}/${Object.keys(before).find((name) => name.endsWith(suffix))}`;
    sandbox.write(path, change(fs.readFileSync(path)));
    return { options, before };
  }

  test.for([
    ['a zeroed index', '.idx', zeroed()],
    ['an index whose last sector is zeroed', '.idx', (bytes) => bytes.fill(0, bytes.length - 30)],
    ['an index with a zeroed sector in the middle', '.idx', zeroed(1536, 2048)],
    ['a cut index', '.idx', (bytes) => bytes.subarray(0, -8)],
    ['an emptied shallow', 'shallow', () => '', { depth: 2 }],
    ['a cut shallow', 'shallow', (bytes) => bytes.subarray(0, 50), { depth: 2 }],
  ])('%s', async ([, suffix, change, cloning], { sandbox, remote }) => {
    const { options, before } = await damage(sandbox, remote, suffix, change, cloning);
    await git.fetch(options);
    const sorted = (files) => ({ ...files, '.git/shallow': files['.git/shallow']?.split('\n').sort() });
    expect(sorted(filesIn(options.dir))).toEqual(sorted(before));
  });

  test.for([
    ['all', zeroed()],
    ['the middle', zeroed(600, 700)],
  ])('a pack of the right size of which %s is zeroed, if it comes again', async ([, change], { sandbox, remote }) => {
    const { options, before } = await damage(sandbox, remote, '.pack', change);
    for (const folder of ['heads', 'remotes', 'tags'])
      fs.rmSync(`${options.dir}/.git/refs/${folder}`, { recursive: true });
    const { packfile } = await git.fetch({ ...options, tags: true, ref: 'main' });
    expect(filesIn(options.dir)[`.git/${packfile}`]).toBe(before[`.git/${packfile}`]);
    checkSound(sandbox, options.dir);
  });

  test('nothing in a cut pack, but names it, and the remedy in the manual works', async ({ sandbox, remote }) => {
    const { options, before } = await damage(sandbox, remote, '.pack', (bytes) => bytes.subarray(0, -500));
    const stem = `${options.dir}/${Object.keys(before).find((name) => name.endsWith('.pack'))}`.slice(0, -5);
    remote.advance();
    const pull = () => git.pull({ ...options, author: AUTHOR });
    for (const _ of [1, 2]) await expect(pull()).rejects.toThrow(coded('ERR_CORRUPT_OBJECT', { path: `${stem}.pack` }));

    const fresh = sandbox.tempFolder();
    await git.clone({ ...options, dir: fresh, noCheckout: true });
    for (const ending of ['.idx', '.pack']) fs.renameSync(stem + ending, sandbox.resolve(`damaged${ending}`));
    fs.cpSync(`${fresh}/.git/objects/pack`, `${options.dir}/.git/objects/pack`, { recursive: true });
    await pull();
    checkSound(sandbox, options.dir);
  });
});

test(
  'a pack goes to a temporary file in pieces, which is synced and then renamed',
  LONG,
  async ({ sandbox, remote }) => {
    offer(remote, 'large', '100644', seededRandom(1).bytes(9 << 20));
    const events = [];
    const watching = {
      ...fs.promises,
      async open(path, flags) {
        const handle = await fs.promises.open(path, flags);
        const sync = handle.sync.bind(handle);
        return Object.assign(handle, {
          sync: () => events.push(`sync ${basename(path).replace(/\d+_\w+_/, '')}`) && sync(),
        });
      },
      rename: (from, to) => events.push(`rename ${basename(to).replace(/-\w+/, '')}`) && fs.promises.rename(from, to),
      writeFile(path, data, options) {
        if (data.length > 1 << 20) events.push('a whole large file');
        return writeFile(path, data, options);
      },
    };
    const { path } = sandbox.workRepository();
    const [stale, recent] = [0, Date.now()].map((time) =>
      sandbox.write(`${path}/.git/objects/pack/tmp_sha1dc_${time}_a_pack`, ''),
    );
    await protect(current).fetch({ ...remote.options(path), fs: { promises: watching } });
    expect(events.slice(0, 4)).toEqual([
      'sync tmp_sha1dc_pack',
      'sync tmp_sha1dc_idx',
      'rename pack.pack',
      'rename pack.idx',
    ]);
    expect([
      fs.existsSync(stale),
      (await stat(recent)).size,
      fs.readdirSync(`${path}/.git/objects/pack`).length,
    ]).toEqual([false, 0, 3]);
    checkSound(sandbox, path);
  },
);
