import { symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { isGone } from '../../src/node/io/paths.js';
import { UnreadableError } from '../../src/pack/fsck/findings.js';
import { test } from '../support/fixture.js';

test('an unreadable file is gone only if the system says so, and no link is in its place', ({ sandbox }) => {
  const [absent, link] = [sandbox.resolve('absent'), sandbox.resolve('link')];
  symlinkSync(absent, link);
  const errors = [{ code: 'ENOENT' }, { code: 'EIO' }, undefined].map((cause) => new UnreadableError('', { cause }));
  expect(errors.map((error) => isGone(error, absent))).toEqual([true, false, false]);
  expect(isGone(errors[0], link)).toBe(false);
});
