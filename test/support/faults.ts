// Tests the rule that a call only adds. It goes through a call's uses of the file system, and disturbs each in turn.

import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'vitest';
import { SCALE, SEED } from './fuzz.js';
import { importHistory } from './history.js';

const FUNCTIONS =
  'readFile writeFile unlink readdir mkdir rmdir rm stat lstat readlink symlink rename chmod chown'.split(' ');

/** Gives Node's functions with promises, each of which first awaits `before(name, path)`. It notes misused files. */
export function watchedFs(before, real = { ...fs.promises }) {
  const state = { open: 0, unsettled: 0, misuses: [] };
  const watch =
    (name, call, pathOf = (path) => path) =>
    async (...args) => {
      state.unsettled++;
      try {
        await before(name, pathOf(...args), args);
        return await call(...args);
      } finally {
        state.unsettled--;
      }
    };
  async function open(path, flags) {
    const [handle, file] = [await real.open(path, flags), { busy: 0, isClosed: false }];
    state.open++;
    const operation =
      (name) =>
      (...args) => {
        if (file.isClosed) state.misuses.push(`${name} after close`);
        file.busy++;
        return watch(name, handle[name].bind(handle), () => path)(...args).finally(() => file.busy--);
      };
    async function close() {
      if (file.busy > 0 || file.isClosed) state.misuses.push('close during an operation, or twice');
      file.isClosed = true;
      // As with a real `close`, the descriptor is gone even if the call fails.
      await watch(
        'close',
        async () => {},
        () => path,
      )().finally(() => {
        state.unsettled++;
        return handle.close().then(() => state.open-- && state.unsettled--);
      });
    }
    return { read: operation('read'), write: operation('write'), sync: operation('sync'), close };
  }
  const functions = Object.fromEntries(FUNCTIONS.map((name) => [name, watch(name, real[name])]));
  return { functions: { ...functions, open: watch('open', open) }, state };
}

/** Makes a clone that is behind its server, with several packs, and with unpushed commits both packed and loose. */
export function agedClone(sandbox, ...cloneArgs) {
  const server = sandbox.bareRepository();
  importHistory(server, { commits: 4, files: 2 });
  const repo = sandbox.workRepository();
  const advance = (name) => {
    const entries = `${server.git(['ls-tree', 'main'])}\n100644 blob ${server.writeObject('blob', name)}\t${name}`;
    const commit = server.git(['commit-tree', '-m', name, '-p', 'main', server.git(['mktree'], entries)]);
    server.git(['update-ref', 'refs/heads/main', commit]);
  };
  repo.git(['remote', 'add', 'origin', `file://${server.path}`]);
  const fetch = (...args) => repo.git(['-c', 'fetch.unpackLimit=1', 'fetch', '-q', ...args, 'origin']);
  fetch(...cloneArgs);
  advance('one');
  fetch();
  repo.git(['checkout', '-q', '-b', 'unpushed', 'origin/main']);
  for (const name of ['packed', 'loose']) {
    repo.write(name, name);
    repo.commit();
    if (name === 'packed') repo.git(['repack', '-dq']);
  }
  repo.git(['checkout', '-q', 'main']);
  for (const name of ['two', 'three']) advance(name);
  return { server, repo };
}

const failure = (code) => Object.assign(new Error('the disk fails'), code && { code });

/** Each fault is given the run, and gives what to do at the chosen call and at every later one. */
const FAULTS = {
  ...Object.fromEntries(
    ['EIO', 'UNKNOWN', undefined].flatMap((code) => [
      [`the code ${code}, once`, () => ({ now: () => Promise.reject(failure(code)) })],
      [
        `the code ${code}, repeatedly`,
        ({ path }) => ({
          now: () => Promise.reject(failure(code)),
          // A file that can never be removed would have to stay, so removing works at the third attempt.
          later: (name, other, times) =>
            other === path && (name !== 'unlink' || times < 2) && Promise.reject(failure(code)),
        }),
      ],
    ]),
  ),
  'a write that stops half-way': ({ name, path }) => ({
    now() {
      if (name === 'writeFile' && path.includes('/.git/') && !path.endsWith('.keep')) fs.writeFileSync(path, 'ha');
      return name === 'writeFile' && Promise.reject(failure('ENOSPC'));
    },
  }),
  'an abort': ({ controller }) => ({ now: () => controller.abort('enough') ?? nextTurn().then(nextTurn) }),
  'a second call': ({ second }) => ({ now: second }),
  'git gc': ({ git }) => ({ now: () => void git('gc', '-q', '--prune=now') }),
};

/**
 * `call({ dir, functions, signal })` runs the command on a copy of `repo`, and `second` does so for a rival call. A quick
 * run tries two of the faults at each use of the file system, and `npm run fuzz` tries all. A test that would take long
 * can be split, by giving each `part` of so many `parts` its share of those uses.
 */
export async function checkOnlyAdds(
  sandbox,
  repo,
  { call, second, watch = watchedFs, without = [], triesAll = SCALE > 1, part = 0, parts = 1 },
) {
  const ids = repo.git(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']);
  const [objects, unpushed] = [repo.git(['cat-file', '--batch'], ids), repo.git(['rev-parse', 'unpushed'])];
  const home = sandbox.tempFolder();
  const dir = `${home}/clone`;
  const outside = () => sandbox.listing().filter((line) => !line.startsWith(home.slice(sandbox.path.length + 1)));
  const untouched = outside();
  const git = (...args) => sandbox.run('git', ['-C', dir, ...args], { input: `${ids}\n` });

  async function runWith(number, faultName) {
    fs.rmSync(dir, { recursive: true, force: true });
    fs.cpSync(repo.path, dir, { recursive: true });
    const controller = new AbortController();
    const run = { calls: 0, times: 0, fault: undefined, label: `${faultName} at no call` };
    const { functions, state, restore } = watch(async (name, path) => {
      // Isomorphic-git calls `readFile` without a path, to see whether it gives a promise.
      if (path === undefined) return;
      if (run.calls++ !== number) return run.fault?.later?.(name, path, name === 'unlink' ? ++run.times : 0);
      run.label = `${faultName} at call ${number}: ${name} ${path}`;
      run.fault = FAULTS[faultName]({
        name,
        path,
        controller,
        git,
        second: () => second({ dir, functions }).catch(() => {}),
      });
      return run.fault.now();
    });
    const outcome = await call({ dir, functions, signal: controller.signal }).then(
      () => 'it resolved',
      (error) => error,
    );
    // After an abort, and after a failure of isomorphic-git's own, some calls may still be under way.
    for (let idleTurns = 0; idleTurns < 2; idleTurns = state.unsettled > 0 ? 0 : idleTurns + 1) await nextTurn();
    restore?.();

    const leftOver = fs.readdirSync(`${dir}/.git/objects/pack`).filter((name) => /\.keep$|^tmp_/.test(name));
    expect({ leftOver, open: state.open, misuses: state.misuses }, run.label).toEqual({
      leftOver: [],
      open: 0,
      misuses: [],
    });
    expect(git('cat-file', '--batch').stdout.trimEnd() === objects, run.label).toBe(true);
    const { status, stdout } = git('rev-list', '--all', '--objects');
    expect([status, stdout.includes(unpushed)], run.label).toEqual([0, true]);
    if (outcome === 'it resolved') expect(git('fsck', '--no-dangling'), run.label).toMatchObject({ status: 0 });
    return { outcome, calls: run.calls };
  }

  const { outcome, calls } = await runWith(-1);
  expect([outcome, calls > 10]).toEqual(['it resolved', true]);
  const names = Object.keys(FAULTS).filter((name) => !without.includes(name));
  for (let number = part; number < calls; number += parts) {
    const chosen = triesAll
      ? names
      : [0, 1].map((n) => names[(SEED + number + n * (names.length >> 1)) % names.length]);
    for (const name of chosen) await runWith(number, name);
  }
  expect(outside()).toEqual(untouched);
}
