import fs from 'node:fs';
import { describe, expect, vi } from 'vitest';
import { PackRefusedError, protect } from '../../src/isomorphic-git/index.js';
import { blockMaker } from '../support/blocks.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { mutations } from '../support/fuzz.js';
import { withForcedMatch } from '../support/kernel.js';
import { commitOf, entry, HOSTILE_GITMODULES, PERSON } from '../support/objects.js';
import { VECTORS } from '../support/oracle.js';
import { copy, delta, makePack, whole } from '../support/packs.js';
import { AUTHOR } from '../support/sandbox.js';
import { filesIn, test, VERSIONS } from './fixture.js';

const packet = (...parts) => concat((concat(...parts).length + 4).toString(16).padStart(4, '0'), ...parts);
const replyWith = (...entries) => concat(packet('NAK\n'), packet([1], makePack(entries).pack), '0000');

function answerWith({ server }, change) {
  server.intercept = ({ method }, response, answer) =>
    method === 'POST' && Object.assign(answer, { body: change(answer.body, response) }).body === true;
}

/** Commits a tree of this one entry on the server. */
function offer({ repo, advance }, name, mode, content) {
  advance(repo.writeObject('tree', entry(name, mode, repo.writeObject('blob', content))));
}

const tipOf = ({ repo }) => whole('commit', repo.gitBytes(['cat-file', 'commit', 'main']));

const HOSTILE = {
  hasDotgit: (remote) => offer(remote, '.GIT', '100644', 'a'),
  gitmodulesSymlink: (remote) => offer(remote, '.gitmodules', '120000', 'a'),
  gitmodulesUrl: (remote) => offer(remote, '.gitmodules', '100644', HOSTILE_GITMODULES),
  'brokenLink.*asked for': (remote) => answerWith(remote, () => replyWith()),
  'brokenLink.*its tree': (remote) => {
    offer(remote, 'new', '100644', 'a');
    answerWith(remote, () => replyWith(tipOf(remote)));
  },
  'tooLarge.*expand': (remote) =>
    answerWith(remote, () => replyWith(whole('blob', 'a'), { base: 0, data: delta(1, 2 ** 40, copy(0, 1)) })),
  'badPack.*checksum': (remote) => answerWith(remote, () => concat(packet([1], makePack([]).pack.with(-1, 0)), '0000')),
  'is cut short$': (remote) => answerWith(remote, (body) => body.subarray(0, -4)),
  'holds no pack': (remote) => answerWith(remote, () => '0008NAK\n0000'),
  "'PACK' where the length": (remote) => answerWith(remote, () => concat('0008NAK\n', makePack([]).pack)),
  "'<htm' where the length": (remote) => answerWith(remote, () => '<html>'),
  'unknown line': (remote) => answerWith(remote, (body) => concat(packet('packfile\n'), body)),
  'badPack.*bytes follow': (remote) => answerWith(remote, (body) => concat(body, replyWith())),
};

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const git = protect(plain);

  test.for(Object.keys(HOSTILE))(
    '%s is refused by every call, and nothing changes',
    LONG,
    async (name, { sandbox, remote }) => {
      const options = { ...remote.options(sandbox.tempFolder()), author: AUTHOR };
      await git.clone({ ...options, depth: 2 });
      const before = filesIn(options.dir);
      remote.advance();
      HOSTILE[name](remote);
      const refusal = coded('ERR_PACK_REFUSED', { message: new RegExp(name) });
      for (const call of [git.fetch, git.pull, git.fastForward, git.clone, git.default.fetch]) {
        await expect(call({ ...options, depth: call === git.fetch ? 3 : undefined })).rejects.toThrow(refusal);
        expect(filesIn(options.dir)).toEqual(before);
      }
      const fresh = remote.options(sandbox.tempFolder());
      await expect(git.clone(fresh)).rejects.toBeInstanceOf(PackRefusedError);
      expect(filesIn(fresh.dir)).toEqual({});
    },
  );

  test.for(['pack', 'idx'])(
    'after a failed write of the .%s, the next fetch mends the repository',
    LONG,
    async (kind, { sandbox, remote }) => {
      const options = remote.options(sandbox.tempFolder());
      await git.clone(options);
      remote.advance();
      const before = filesIn(options.dir);
      async function writeFile(path, bytes, ...rest) {
        await fs.promises.writeFile(path, path.endsWith(kind) ? bytes.subarray(0, 20) : bytes, ...rest);
        if (path.endsWith(kind)) throw new Error('the disk is full');
      }
      await expect(git.fetch({ ...options, fs: { ...fs.promises, writeFile } })).rejects.toThrow('the disk is full');
      expect(filesIn(options.dir)).toEqual(before);
      // As after a crash, the pieces stay this time.
      const unlink = () => Promise.reject(new Error('gone'));
      await expect(git.fetch({ ...options, fs: { ...fs.promises, writeFile, unlink } })).rejects.toThrow(
        'the disk is full',
      );
      const { fetchHead } = await git.fetch(options);
      sandbox.output('git', ['-C', options.dir, 'fsck', '--strict']);
      expect(fetchHead).toBe(sandbox.output('git', ['-C', options.dir, 'rev-parse', 'origin/main']).trim());
    },
  );
});

const [[, plain]] = VERSIONS;

test.for(['hasDotgit', 'gitmodulesUrl', 'is cut short$'])(
  'a clone is refused: %s',
  async (name, { sandbox, remote }) => {
    HOSTILE[name](remote);
    const options = remote.options(sandbox.tempFolder());
    await expect(protect(plain).clone(options)).rejects.toThrow(
      coded('ERR_PACK_REFUSED', { message: new RegExp(name) }),
    );
    expect(filesIn(options.dir)).toEqual({});
  },
);

test('a collision is refused', async ({ sandbox, remote }) => {
  const vector = VECTORS[30];
  offer(remote, 'a', '100644', concat(new Uint8Array(55), blockMaker(vector.equations)(seededRandom(1)), [0]));
  const cloning = withForcedMatch(vector, () => protect(plain).clone(remote.options(sandbox.tempFolder())));
  await expect(cloning).rejects.toThrow(coded('ERR_PACK_REFUSED', { message: /collision/ }));
});

test.for(['packed', 'loose'])(
  'an older blob, %s, that becomes .gitmodules is read from the repository',
  async (kept, { sandbox, remote }) => {
    const options = remote.options(sandbox.tempFolder());
    offer(remote, 'harmless', '100644', HOSTILE_GITMODULES);
    if (kept === 'packed') await protect(plain).clone(options);
    else
      sandbox.output('sh', [
        '-c',
        'git init -q "$0" && git -C "$0" fetch -q "$1" main:refs/remotes/origin/main',
        options.dir,
        remote.repo.path,
      ]);
    offer(remote, '.gitmodules', '100644', HOSTILE_GITMODULES);
    await expect(protect(plain).fetch({ ...options, ref: 'main' })).rejects.toThrow(/gitmodulesUrl/);
  },
);

const zeros = { read: async (bytes) => ({ bytesRead: bytes.length }), close() {} };

test.for([
  ['only in part, by an fs that can', fs.promises.open, 0],
  ['whole, by an fs with no open', undefined, 1],
  ['whole, if open does not give what readFile does', async () => zeros, 1],
])('a large pack with an older .gitmodules is read %s', LONG, async ([, open, wholeReads], { sandbox, remote }) => {
  const options = remote.options(sandbox.tempFolder());
  const random = seededRandom(1);
  // The blob is a delta, and its base is too long for the first read.
  const hostile = `#${Buffer.from(random.bytes(200_000)).toString('hex')}\n${HOSTILE_GITMODULES}`;
  for (const content of [random.bytes(3_000_000), `${hostile}#`, hostile]) offer(remote, 'harmless', '100644', content);
  await protect(plain).clone({ ...options, noCheckout: true });
  offer(remote, '.gitmodules', '100644', hostile);

  const readFile = vi.fn(fs.promises.readFile);
  const fetched = protect(plain).fetch({ ...options, fs: { promises: { ...fs.promises, readFile, open } } });
  await expect(fetched).rejects.toThrow(/gitmodulesUrl/);
  expect(readFile.mock.calls.filter(([path]) => /\.pack$/.test(path))).toHaveLength(wholeReads);
});

test('a server cannot lift a shallow boundary without sending what lies behind it', async ({ sandbox, remote }) => {
  const options = { ...remote.options(sandbox.tempFolder()), singleBranch: true };
  await protect(plain).clone({ ...options, depth: 1 });
  answerWith(remote, () => concat(packet(`unshallow ${tipOf(remote).id}\n`), '0000', replyWith()));
  await expect(protect(plain).fetch({ ...options, depth: 2 })).rejects.toThrow(/brokenLink/);
});

test('a mutated reply is refused, or leaves a sound repository', LONG, async ({ sandbox, remote }) => {
  const blob = whole('blob', 'hello\n');
  const tree = whole('tree', entry('a'));
  const commit = whole('commit', commitOf(tree.id));
  for (const { type, data } of [blob, tree, commit]) remote.repo.writeObject(type, data);
  remote.repo.git(['update-ref', 'refs/heads/main', commit.id]);
  const valid = concat(packet([2], 'Counting: (1/1)\r'), replyWith(commit, tree, blob));
  const outcomes = new Set();
  for (const reply of mutations(valid, 150)) {
    answerWith(remote, () => reply);
    const options = { ...remote.options(sandbox.tempFolder()), singleBranch: true, noTags: true };
    outcomes.add(
      await protect(plain)
        .clone(options)
        .then(
          () => sandbox.output('git', ['-C', options.dir, 'fsck', '--strict']),
          ({ code }) => code,
        ),
    );
  }
  expect(outcomes).toEqual(new Set(['', 'ERR_PACK_REFUSED']));
});

test('odd identities and padded modes only warn, unless strict', LONG, async ({ sandbox, remote }) => {
  const { repo } = remote;
  const tree = repo.writeObject('tree', entry('a', '040000', repo.git(['rev-parse', 'main^{tree}'])));
  const commit = Buffer.from(commitOf(tree)).toString().replace(PERSON, PERSON.replace('+0100', '+51800'));
  repo.git(['update-ref', 'refs/heads/odd', repo.writeObject('commit', commit)]);
  const clone = (options) => protect(plain, options).clone(remote.options(sandbox.tempFolder()));
  const onWarning = vi.fn();
  await clone({ onWarning });
  await clone({ onWarning, ignore: ['badTimezone'].values() });
  expect(onWarning.mock.calls.map(([{ problem }]) => problem)).toEqual([
    'badTimezone',
    'zeroPaddedFilemode',
    'zeroPaddedFilemode',
  ]);
  for (const options of [{ strict: true }, { severities: { badTimezone: 'error' }, maxFindings: 0 }])
    await expect(clone(options)).rejects.toThrow(/badTimezone/);
});

test('protect gives the same API, can be applied twice, and checks its arguments at once', async ({
  sandbox,
  remote,
}) => {
  const git = protect(protect(plain));
  expect([Object.keys(git), git.log]).toEqual([Object.keys(plain), plain.log]);
  await git.clone(remote.options(sandbox.tempFolder()));
  await expect(git.fetch({ dir: '.' })).rejects.toThrow(coded('MissingParameterError'));
  for (const args of [[undefined], [{}], [plain, { ignore: ['nothing'] }], [plain, { onWarning: 1 }]])
    expect(() => protect(...args)).toThrow(/must be/);
});
