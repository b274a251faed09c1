import fs from 'node:fs';
import { describe, expect, vi } from 'vitest';
import { PackRefusedError, protect } from '../../src/isomorphic-git/index.js';
import { blockMaker } from '../support/blocks.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { mutations } from '../support/fuzz.js';
import { withForcedMatch } from '../support/kernel.js';
import { commitOf, entry, HOSTILE_GITMODULES, ID, PERSON } from '../support/objects.js';
import { VECTORS } from '../support/oracle.js';
import { copy, delta, makePack, whole } from '../support/packs.js';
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
  "'<htm' where the length": (remote) => answerWith(remote, () => '<html>'),
  'unknown line': (remote) => answerWith(remote, (body) => concat(packet('packfile\n'), body)),
  'after its pack has begun': (remote) => answerWith(remote, (body) => concat(body, packet(`shallow ${ID}\n`))),
  "lists '.{41}' where an id": (remote) => advertise(remote, (lines) => [...lines, `${ID}0 refs/heads/long\n`]),
  "lists 'ref:refs/heads/": (remote) => advertise(remote, (lines) => [...lines, `ref:refs/heads/${ID} refs/heads/a\n`]),
  "lists '.core.": (remote) => advertise(remote, (lines) => [...lines, `[core]\nx=${ID} refs/heads/../../../config\n`]),
  'lists SHA-256 ids': (remote) => advertise(remote, (lines) => [...lines, `${'a'.repeat(64)} refs/heads/a\n`]),
  'the malformed ref': (remote) => advertise(remote, (lines) => [...lines, `${ID}\n`]),
  'unsupported protocol': (remote) => advertise(remote, () => ['version 2\n', 'ls-refs\n']),
  "points 'refs/heads/tagged' at .*, which is a tag": (remote) =>
    advertise(remote, (lines) => [...lines, `${remote.repo.git(['rev-parse', 'v1'])} refs/heads/tagged\n`]),
  "points 'refs/heads/file' at .*, which is a blob": ({ repo }) =>
    repo.write('refs/heads/file', repo.writeObject('blob', 'new')),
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

  test('with singleBranch, the branch behind HEAD must be present though it is not asked for', async ({
    sandbox,
    remote,
  }) => {
    const options = { ...remote.options(sandbox.tempFolder()), singleBranch: true };
    advertise(remote, (lines) =>
      lines.map((line) => (line.endsWith(' refs/heads/main\n') ? ID + line.slice(40) : line)),
    );
    await expect(git.clone(options)).rejects.toThrow(
      coded('ERR_PACK_REFUSED', { message: new RegExp(`brokenLink in ${ID}`) }),
    );
    expect(filesIn(options.dir)).toEqual({});
  });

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
  expect([Object.keys(git), git.Errors]).toEqual([Object.keys(plain), plain.Errors]);
  await git.clone(remote.options(sandbox.tempFolder()));
  await expect(git.fetch({ dir: '.' })).rejects.toThrow(coded('MissingParameterError'));
  for (const args of [[undefined], [{}], [plain, { ignore: ['nothing'] }], [plain, { onWarning: 1 }]])
    expect(() => protect(...args)).toThrow(/must be/);
});

describe('a boundary', LONG, () => {
  const shallowReply = (id, ...entries) => concat(packet(`shallow ${id}\n`), '0000', replyWith(...entries));

  test.for([
    ['that no depth asked for', undefined, (tip) => tip.id, /no depth was asked for/],
    ['at a new blob', 1, () => ID, /makes the blob \w+ a boundary/],
    ['at an old tree', 1, (_, repo) => repo.git(['rev-parse', 'main^{tree}']), /makes the tree \w+ a boundary/],
  ])('%s is refused', async ([, depth, boundaryOf, message], { sandbox, remote }) => {
    const options = remote.options(sandbox.tempFolder());
    await protect(plain).clone(options);
    const before = filesIn(options.dir);
    // Without a depth, the tip's parent is withheld too.
    for (let commits = depth ? 1 : 2; commits > 0; commits--) remote.advance();
    const tip = tipOf(remote);
    answerWith(remote, () => shallowReply(boundaryOf(tip, remote.repo), tip, whole('blob', 'hello\n')));
    await expect(protect(plain).fetch({ ...options, depth })).rejects.toThrow(coded('ERR_PACK_REFUSED', { message }));
    expect(filesIn(options.dir)).toEqual(before);
  });

  test('that the server only advertises does not make a whole repository shallow', async ({ sandbox, remote }) => {
    const options = remote.options(sandbox.tempFolder());
    await protect(plain).clone(options);
    for (const _ of [1, 2]) remote.advance();
    advertise(remote, (lines) => [...lines, `shallow ${tipOf(remote).id}\n`]);
    answerWith(remote, () => replyWith(tipOf(remote)));
    await expect(protect(plain).fetch(options)).rejects.toThrow(/its parent \w+ is missing; the server is shallow/);
  });
});

describe('an old object of the wrong type', LONG, () => {
  const { promises: _, ...callbackFs } = fs;

  async function cloned(sandbox, remote, chosenFs) {
    const options = { ...remote.options(sandbox.tempFolder()), fs: chosenFs };
    await protect(plain).clone(options);
    return { options, blob: /\w{40}/.exec(remote.repo.git(['ls-tree', '-r', 'main']))[0] };
  }

  test.for([
    ['parent', fs],
    ['tree', callbackFs],
  ])("is refused as a new commit's %s", async ([role, chosenFs], { sandbox, remote }) => {
    const { options, blob } = await cloned(sandbox, remote, chosenFs);
    const tree = remote.repo.git(['rev-parse', 'main^{tree}']);
    const commit = whole('commit', role === 'tree' ? commitOf(blob) : commitOf(tree, blob));
    advertise(remote, (lines) => [...lines, `${commit.id} refs/heads/wrong\n`]);
    answerWith(remote, () => replyWith(commit));
    await expect(protect(plain).fetch(options)).rejects.toThrow(`its ${role} ${blob} is a blob`);
  });

  test('is refused as a branch by an fs that reads whole files, which reads none if nothing is new', async ({
    sandbox,
    remote,
  }) => {
    const readFile = vi.fn(fs.promises.readFile);
    const { options, blob } = await cloned(sandbox, remote, wholeFileFs({ readFile }));
    remote.advance();
    await protect(plain).fetch(options);
    readFile.mockClear();
    await protect(plain).fetch(options);
    expect(readFile.mock.calls.filter(([path]) => /\.pack$/.test(path))).toEqual([]);
    remote.repo.write('refs/heads/old', blob);
    await expect(protect(plain).fetch(options)).rejects.toThrow(`points 'refs/heads/old' at ${blob}, which is a blob`);
  });
});

test.for(VERSIONS)(
  'the %s isomorphic-git is not given a name that git would refuse',
  async ([, version], { sandbox, remote }) => {
    const { id } = tipOf(remote);
    const names = [
      'refs/heads/../../../config',
      'refs/heads/a.lock\xc2\xa0',
      'refs/heads/\x1b[2J',
      'config',
      'refs/heads/old/inner',
    ];
    advertise(remote, ([first, ...lines]) => [
      first.replace('\n', ' symref=refs/heads/old:refs/heads/../../x\n'),
      ...lines,
      ...[...names, 'refs/heads/old^{}', '.have'].map((name) => `${id} ${name}\n`),
    ]);
    const [onWarning, options] = [vi.fn(), remote.options(sandbox.tempFolder())];
    await protect(version, { onWarning }).clone(options);
    expect(onWarning.mock.calls.map(([{ severity, problem }]) => `${severity} ${problem}`)).toEqual(
      Array(6).fill('warning badRef'),
    );
    expect(onWarning.mock.calls[2][0].message).toContain("'refs/heads/\\x1b[2J' is left out");
    expect(Object.keys(filesIn(`${options.dir}/.git/refs/remotes/origin`))).toEqual(['HEAD', 'main', 'old']);
    checkSound(sandbox, options.dir);
  },
);

test.for(['refs/heads/absent', 'refs/heads/HEAD', 'refs/tags/v1', 'HEAD'])(
  'a HEAD that points at %s leaves no ref that dangles or loops',
  async (target, { sandbox, remote }) => {
    remote.repo.write('refs/heads/HEAD', tipOf(remote).id);
    advertise(remote, ([first, ...lines]) => [first.replace('HEAD:refs/heads/main', `HEAD:${target}`), ...lines]);
    const { path } = sandbox.workRepository();
    await protect(plain).fetch(remote.options(path));
    expect(sandbox.read(`${path}/.git/refs/remotes/origin/HEAD`)).toBe(`${tipOf(remote).id}\n`);
  },
);

test('a refusal by a rule says how to accept the object, and that works', LONG, async ({ sandbox, remote }) => {
  const blob = remote.repo.writeObject('blob', '');
  const unsorted = remote.repo.writeObject('tree', concat(entry('b', '100644', blob), entry('a', '100644', blob)));
  remote.advance(unsorted);
  const clone = (options) => protect(plain, options).clone(remote.options(sandbox.tempFolder()));
  await expect(clone()).rejects.toThrow(new RegExp(`treeNotSorted in ${unsorted}.*skipList: \\['${unsorted}'\\]`));
  await clone({ skipList: [unsorted] });
  answerWith(remote, () => replyWith(tipOf(remote)));
  await expect(clone()).rejects.toThrow(coded('ERR_PACK_REFUSED', { message: /brokenLink(?!.*skipList)/ }));
});

test.for([
  ['a hostile tree', whole('tree', entry('.git')), {}, /hasDotgit/],
  ['a bad delta', { base: 0, data: delta(6, 7, copy(0, 7)) }, {}, /badDelta/],
  ['a damaged stream', { ...whole('blob', 'a'), size: 2 }, {}, /sizeMismatch/],
  ['the header of a large object', { type: 'blob', data: concat('a'), size: 1e9 }, { maxObjectSize: 1e6 }, /tooLarge/],
  ['too large a total', { type: 'blob', data: concat('a'), size: 1e9 }, { maxTotalSize: 1e6 }, /tooLarge/],
])(
  'the download stops at %s, without waiting for the rest',
  LONG,
  async ([, hostile, limits, message], { sandbox, remote }) => {
    const filler = whole('blob', seededRandom(1).bytes(20_000));
    const { pack } = makePack([whole('blob', 'hello\n'), hostile, filler], { count: 1000 });
    let closed: Promise<unknown>;
    answerWith(remote, (_, response) => {
      closed = new Promise((resolve) => response.on('close', resolve));
      return response.write(concat(packet('NAK\n'), packet([1], pack))) || true;
    });
    const options = remote.options(sandbox.tempFolder());
    await expect(protect(plain, limits).clone(options)).rejects.toThrow(coded('ERR_PACK_REFUSED', { message }));
    await closed;
    expect(filesIn(options.dir)).toEqual({});
  },
);
