// Whatever the server says, a call either rejects and changes nothing, or leaves a sound repository.

import fs from 'node:fs';
import { expect } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { seededRandom } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { mutated, SCALE, SEED } from '../support/fuzz.js';
import { bodyOf, checkSound, filesIn, linesOf, test, VERSIONS } from './fixture.js';

const OPTIONS = [
  {},
  { singleBranch: true },
  { singleBranch: true, ref: 'old' },
  { depth: 1 },
  { depth: 3, singleBranch: true },
  { depth: 2, relative: true },
  { tags: true },
  { prune: true },
];
const NAMES = [
  'HEAD',
  'refs/heads/main',
  'refs/heads/old',
  'refs/heads/new',
  'refs/heads/HEAD',
  'refs/heads/main/a',
  'refs/tags/v1',
  'refs/tags/v2^{}',
  'refs/heads/../../../config',
  'refs/tags/../../../../outside',
  'refs/heads/a\\..\\b',
  'config',
  'refs/tagsx/a',
];
const EXPECTED_FILE =
  /^repo\/\.git\/(refs\/(remotes\/origin|tags\w*)\/.+|objects\/pack\/pack-\w{40}\.(pack|idx)|shallow)$/;

/** Changes whole lines, which keeps the framing sound, or else some bytes. */
function mutate(body, ids, random) {
  if (random.below(5) === 0) return mutated(body, random);
  const lines = linesOf(body);
  const at = random.below(lines.length);
  const [id, name] = [random.pick(ids), random.pick(NAMES)];
  const replace = (pattern, text) => lines.with(at, lines[at]?.replace(pattern, text));
  return bodyOf(
    random.pick([
      () => replace(/[0-9a-f]{40}/, id),
      () => replace(/[0-9a-f]{40}/, random.pick([`${id}0`, `ref:refs/heads/${id}`, id.toUpperCase()])),
      () => replace(/refs\/\S+/, name),
      () =>
        lines.map((line) =>
          line?.replace('symref=HEAD:refs/heads/main', `symref=${random.pick(['HEAD', name])}:${random.pick(NAMES)}`),
        ),
      () => lines.toSpliced(at, 0, `${id} ${name}\n`),
      () => lines.toSpliced(at, 0, `${random.pick(['shallow', 'unshallow'])} ${id}\n`),
      () => lines.toSpliced(at, 1),
      () => lines.filter((line) => !line?.startsWith(random.pick(['shallow', '\x01']))),
    ])(),
  );
}

test.for(VERSIONS)('with the %s isomorphic-git', LONG, async ([, plain], { sandbox, remote }) => {
  const random = seededRandom(SEED);
  const git = protect(plain);
  const starts = [{}, { depth: 2 }, { singleBranch: true, noTags: true }].map((options) => ({
    ...options,
    dir: sandbox.tempFolder(),
  }));
  for (const start of starts) await git.clone({ ...remote.options(), ...start, noCheckout: true });
  for (const _ of [1, 2]) remote.advance();
  const named = ['main', 'main~', 'main~2', 'main~5', 'old', 'v1', 'main^{tree}', 'old^{tree}'].map((name) =>
    remote.repo.git(['rev-parse', name]),
  );
  const ids = [...named, /\w{40}/.exec(remote.repo.git(['ls-tree', '-r', 'main']))[0], '1'.repeat(40)];
  const outcomes = new Set();

  for (let round = 0; round < 150 * SCALE; round++) {
    const methods = random.pick([['GET'], ['GET'], ['POST'], ['GET', 'POST']]);
    remote.server.intercept = ({ method }, _, answer) => {
      if (methods.includes(method) && answer.body.length > 0) answer.body = mutate(answer.body, ids, random);
    };
    const [root, start] = [sandbox.tempFolder(), starts[random.below(starts.length + 1)]];
    const dir = `${root}/repo`;
    if (start) fs.cpSync(start.dir, dir, { recursive: true });
    const before = filesIn(root);
    const options = { ...remote.options(dir), ...random.pick(OPTIONS), noCheckout: true };
    const error = await git[start ? 'fetch' : 'clone'](options).then(
      () => undefined,
      (caught) => caught,
    );
    const after = filesIn(root);
    const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
    outcomes.add(error ? error.code : 'accepted');
    if (/^ERR_/.test(error?.code)) expect(changed, `round ${round}`).toEqual([]);
    // An error of isomorphic-git's own, such as a missing HEAD, can come after the pack is stored.
    if (changed.length > 0) checkSound(sandbox, dir);
    const mayChange = (name) =>
      EXPECTED_FILE.test(name) ||
      (!start && /^repo\/\.git\/(HEAD|config|refs\/heads\/.+|hooks\/.*|info\/.*|description)$/.test(name));
    expect(
      changed.filter((name) => !mayChange(name)),
      `round ${round}`,
    ).toEqual([]);
    fs.rmSync(root, { recursive: true });
  }
  expect([...outcomes]).toEqual(expect.arrayContaining(['accepted', 'ERR_PACK_REFUSED']));
});
