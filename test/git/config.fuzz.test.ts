import { expect } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { checkGitmodules } from '../../src/git/checker/gitmodules-rules.js';
import { parseConfig } from '../../src/git/config.js';
import { ObjectChecker } from '../../src/git/index.js';
import { concat } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { mutations } from '../support/fuzz.js';
import { lines } from '../support/objects.js';

const text = (bytes) => Buffer.from(bytes).toString('latin1');

const VALID = lines(
  '[a]b=c',
  '[A.b] Key',
  '[s "x\\"y"] ; note',
  ' k = "a #" b\\',
  'c\\n\\"\r',
  '[submodule "m"]',
  'url=https://u@h:80/a/../b?%41',
);

test('a mutated config reads as git reads it', LONG, ({ sandbox }) => {
  // Older versions of git turn other white space in a value into spaces.
  const plain = (listing) => listing.replace(/[\t\r]/g, ' ');
  for (const config of [VALID, ...mutations(VALID, 150)].filter((bytes) => !bytes.includes(0))) {
    let section = '';
    let listing = '';
    const error = runAll(
      parseConfig(config, {
        section(name) {
          section = `${text(name)}.`;
        },
        entry(key, value) {
          listing += `${section}${text(key)}${value ? `\n${text(value)}` : ''}\0`;
        },
      }),
    );
    const { status, stdout } = sandbox.run('git', ['config', '-zl', '-f', sandbox.write('config', config)], {
      encoding: 'latin1',
    });
    expect([error < 0, error < 0 && plain(listing)], text(config)).toEqual([
      status === 0,
      status === 0 && plain(stdout),
    ]);
  }
});

test('a mutated .gitmodules gives only its own problems, at offsets within it', () => {
  const urls = ['https://u:p@[::1]:443/a/%2e%2E/b/./c?d#e', '../.././a:%0b', 'ftp::file:///a'];
  const checker = new ObjectChecker({ strict: false });
  const inputs = [
    ...mutations(VALID, 2000),
    ...urls.flatMap((url) =>
      Array.from(mutations(concat(url), 1000), (mutated) => concat('[submodule "a"]url=', mutated)),
    ),
  ];
  const found = inputs.flatMap((content) =>
    checker.findProblems('.gitmodules', content).map((problem) => ({ ...problem, content })),
  );
  expect(
    found.filter(({ problem, offset, content }) => !problem.startsWith('gitmodules') || offset > content.length),
  ).toEqual([]);
  expect(found.some(({ problem }) => problem === 'gitmodulesUrl')).toBe(true);
});

// At this size anything quadratic would outlast the test's timeout many times over.
const many = (unit) => unit.repeat(1e6 / unit.length);

test.for([
  () => `[submodule "${many('.')}"]\n${many('k\n')}`,
  () => `[submodule "a.url\0${many('.')}"]\n${many('k=a\n')}`,
  () => `[submodule "a"]url=a${many(' ')}`,
  ...['../', './', '%', '%0', ':'].map((unit) => () => `[submodule "a"]url=./${many(unit)}`),
  ...['a', '@', ':', ']', '0', '/a/..', '/%2e', '/.', '%4'].map(
    (unit) => () => `[submodule "a"]url=https://h${many(unit)}`,
  ),
  () => `[submodule "a"]url=http::${many('a')}`,
])('hostile .gitmodules %# takes work in proportion to its size', LONG, (make) => {
  const content = concat(make());
  const work = [...checkGitmodules(content, () => true)].reduce((sum, done) => sum + done, 0);
  expect([work > content.length, work < 100 * content.length]).toEqual([true, true]);
});
