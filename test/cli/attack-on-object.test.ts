// No colliding git objects are public, so these run the command's source in this process, where a match can be forced.

import fs from 'node:fs';
import { expect, vi } from 'vitest';
import { run } from '../../src/cli/run.js';
import { inflateLooseObject } from '../../src/git/index.js';
import { ATTACKING_BLOB as content, withForcedAttack } from '../support/attack.js';
import { coded } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { looseFile } from '../support/objects.js';
import { makePack } from '../support/packs.js';

test.for([
  ['hash-object', (repo) => repo.write('file', content)],
  ['hash-tree', (repo) => repo.write('file', content) && repo.path],
  ['verify', (repo) => repo.writeObject('blob', content) && repo.path],
  ['verify', (repo) => repo.write('file.pack', makePack([{ type: 'blob', data: content }]).pack)],
])('%s exits with 3', async ([command, prepare], { repo }) => {
  const args = [command, prepare(repo)];
  let printed = '';
  const { writeSync } = fs;
  const spy = vi.spyOn(fs, 'writeSync').mockImplementation((fd, bytes, ...rest) => {
    if (fd > 2) return writeSync(fd, bytes, ...rest);
    printed += bytes;
    return bytes.length;
  });
  try {
    await withForcedAttack(() => run(args));
    expect([process.exitCode, printed]).toEqual([
      3,
      expect.stringContaining('offset 64 (disturbance vector II(55,0))'),
    ]);
  } finally {
    process.exitCode = undefined;
    spy.mockRestore();
  }
});

test('inflateLooseObject rejects', () =>
  withForcedAttack(() =>
    expect(inflateLooseObject(looseFile('blob', content))).rejects.toThrow(coded('ERR_SHA1_COLLISION')),
  ));
