import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { nodeObjectId, seededRandom } from '../support/bytes.js';
import { test as baseTest, LONG } from '../support/fixture.js';
import { inProject } from '../support/project.js';

const test = baseTest.extend({
  async server({ sandbox }, use) {
    const folder = sandbox.resolve('uploads');
    const running = {};
    async function restart() {
      if (running.child?.kill('SIGKILL')) await once(running.child, 'exit');
      running.child = spawn(process.execPath, [inProject('examples/upload-server.js'), folder]);
      running.url = `${(await once(running.child.stdout, 'data'))[0]}`.trim();
    }
    async function ask(path, body) {
      const response = await fetch(running.url + path, body && { method: 'PUT', body });
      return `${response.status} ${(await response.text()).trim()}`;
    }
    const put = (file, start, end) => ask(`a?size=${file.length}&offset=${start}`, file.subarray(start, end));
    await restart();
    await use({ folder, restart, ask, put, running }).finally(() => running.child.kill());
  },
});

describe('the example server', LONG, () => {
  const file = seededRandom(1).bytes(300_000);
  const id = nodeObjectId('blob', file);

  test('takes a file in parts, across a restart, and answers with its blob id', async ({ server }) => {
    expect([await server.ask('a'), await server.put(file, 0, 100_001)]).toEqual(['200 0', '202 100001']);
    await server.restart();
    expect([await server.ask('a'), await server.put(file, 7)]).toEqual(['200 100001', expect.stringMatching(/^409/)]);
    expect(await server.put(file, 100_001)).toBe(`201 ${id}`);
    expect([readdirSync(server.folder), readFileSync(`${server.folder}/${id}`).equals(file)]).toEqual([
      [id, 'a.state'].sort(),
      true,
    ]);
    await server.restart();
    expect([await server.ask('a'), await server.put(file, 100_001)]).toEqual([`200 ${id}`, `201 ${id}`]);
    expect(await server.put(new Uint8Array(0), 0)).toBe(`201 ${nodeObjectId('blob', '')}`);
  });

  test('refuses each SHAttered message, split inside the colliding block', async ({ server }) => {
    for (const message of SHATTERED.messages) {
      await server.put(message, 0, SHATTERED.offset + 30);
      await server.restart();
      expect(await server.put(message, SHATTERED.offset + 30)).toBe('422 this file is a SHA-1 collision attack');
    }
    expect(readdirSync(server.folder)).toEqual([]);
  });

  test('answers a body that is too long with 400, and takes none of it', async ({ server }) => {
    await server.put(file, 0, 1000);
    const tooLong = await server.ask(`a?size=${file.length}&offset=1000`, new Uint8Array(20 << 20));
    expect(tooLong).toBe('400 the content is longer than its declared 300000 bytes');
    expect(await server.put(file, 1000)).toBe(`201 ${id}`);
    expect(readFileSync(`${server.folder}/${id}`).equals(file)).toBe(true);
  });

  test('names its methods, and answers a path of two slashes', async ({ server }) => {
    const response = await fetch(`${server.running.url}a`, { method: 'DELETE' });
    expect([response.status, response.headers.get('allow')]).toEqual([405, 'GET, PUT']);
    expect(await server.ask('/')).toMatch(/^404/);
  });

  test('refuses a bad name, size or offset', async ({ server }) => {
    const paths = [
      '..%2fa?size=1&offset=0',
      'a?size=-1&offset=0',
      'a?size=1',
      'a?size=1e99&offset=0',
      'a?size=9&offset=3',
    ];
    const statuses = await Promise.all(
      paths.map(async (path, n) => (await server.ask(path.replace(/^a/, `a${n}`), 'x')).slice(0, 3)),
    );
    expect([statuses, readdirSync(server.folder)]).toEqual([['404', '400', '400', '400', '409'], []]);
  });
});
