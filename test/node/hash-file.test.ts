import { appendFileSync, readdirSync, readFileSync, truncateSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { Sha1CollisionError } from 'sha1dc';
import { hashObjectFile, sha1File } from 'sha1dc/node';
import { expect, vi } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { coded, latin1, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { LINUX, test } from '../support/fixture.js';

const large = seededRandom(1).bytes(9_000_000);

test.for([0, 1, 65_536, 1 << 20, large.length])('a file of %i bytes', async (length, { sandbox }) => {
  const content = large.subarray(0, length);
  const path = sandbox.tempFile(content);
  expect(toHex(await sha1File(pathToFileURL(path)))).toBe(nodeSha1(content));
  expect(`${await hashObjectFile('blob', path)}`).toBe(sandbox.run('git', ['hash-object', path]).stdout.trim());
});

test('a name that is not UTF-8', LINUX, async ({ sandbox }) => {
  expect(toHex(await sha1File(new Uint8Array(sandbox.write(latin1('\xff'), 'abc'))))).toBe(nodeSha1('abc'));
});

test('an attack rejects, unless the options say otherwise', async ({ sandbox }) => {
  const path = sandbox.tempFile(SHATTERED.messages[0]);
  await expect(sha1File(path)).rejects.toThrow(Sha1CollisionError);
  expect(toHex(await sha1File(path, { onCollision: 'safe-hash' }))).toBe(SHATTERED.safeHashes[0]);
});

test('a FIFO has no size, and is held until it ends', async ({ sandbox }) => {
  sandbox.output('mkfifo', ['fifo']);
  const [id] = await Promise.all([
    hashObjectFile('tag', sandbox.resolve('fifo')),
    writeFile(sandbox.resolve('fifo'), large),
  ]);
  expect(`${id}`).toBe(nodeObjectId('tag', large));
});

test('a file whose size is made up', LINUX, async () => {
  expect(`${await hashObjectFile('blob', '/proc/version')}`).toBe(nodeObjectId('blob', readFileSync('/proc/version')));
});

test.for([
  ['grows', (path) => appendFileSync(path, 'more')],
  ['shrinks', (path) => truncateSync(path, 5_000_000)],
])('a file that %s while it is read is an error', async ([, change], { sandbox }) => {
  const path = sandbox.tempFile(large);
  const onProgress = vi.fn().mockImplementationOnce(() => change(path));
  await expect(hashObjectFile('blob', path, { onProgress })).rejects.toThrow(coded('ERR_FILE_CHANGED'));
});

test('progress ends at the size', async ({ sandbox }) => {
  const onProgress = vi.fn();
  await sha1File(sandbox.tempFile(large), { onProgress });
  expect(onProgress).toHaveBeenLastCalledWith(large.length, large.length);
});

test('an abort ends an endless file, and closes it', LINUX, async () => {
  const openFiles = () => readdirSync('/proc/self/fd').length;
  const before = openFiles();
  await expect(sha1File('/dev/zero', { signal: AbortSignal.timeout(20) })).rejects.toThrow(/timeout/);
  await vi.waitFor(() => expect(openFiles()).toBe(before), 10_000);
});

test('bad paths reject with a code', async ({ sandbox }) => {
  await expect(sha1File(sandbox.resolve('missing'))).rejects.toThrow(coded('ENOENT'));
  await expect(hashObjectFile('blob', sandbox.path)).rejects.toThrow(coded('EISDIR'));
  await expect(sha1File(0)).rejects.toThrow(coded('ERR_INVALID_ARG_TYPE'));
  await expect(hashObjectFile('file', sandbox.path)).rejects.toThrow(coded('ERR_INVALID_ARG_VALUE'));
});
