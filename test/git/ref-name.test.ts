import { expect } from 'vitest';
import { isRefName } from '../../src/git/index.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';

test('a name may be text or bytes, and needs a slash', () => {
  const names = ['refs/heads/main', concat('refs/', [0xff]), 'HEAD', '', 'refs/a\0', 'refs/heads/../a'];
  expect(names.map((name) => isRefName(name))).toEqual([true, true, false, false, false, false]);
  expect(() => isRefName(1)).toThrow(coded('ERR_INVALID_ARG_TYPE'));
});

test('it decides as git check-ref-format does', LONG, ({ sandbox }) => {
  const random = seededRandom(1);
  const pieces = [...'aaaaaaaa/////..@{é*? ~^:[\\\x7f\x01', '.lock', 'refs/'];
  const names = Array.from({ length: 500 }, () =>
    Array.from({ length: 1 + random.below(5) }, () => random.pick(pieces)).join(''),
  );
  const accepted = names.filter((name) => sandbox.run('git', ['check-ref-format', name]).status === 0);
  expect([names.filter((name) => isRefName(name)), accepted.length > 10]).toEqual([accepted, true]);
});
