import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { startBackend } from '../../test/support/git-server.js';
import { browserCommand, inBrowser, minified } from '../bundles.js';
import { history } from '../histories.js';
import { CHILD_ENV, inTempFolder, output, type Table } from '../measure.js';
import { compare, inChild, type Side, type Trial } from '../trials.js';

const NAME = 'served.git';

/** Passes on git's reply as it comes, as a real server does. */
const relayTo =
  (root: string): RequestListener =>
  async (request, response) => {
    const { status, headers, body } = await startBackend(root, CHILD_ENV, request);
    // A browser may be stopped while it asks for its icon.
    await pipeline(body, response.writeHead(status, headers)).catch(() => {});
  };

/** Of the largest process in a group, which in a browser is the page's. Only Linux tells. */
function largestPeakKiB(group: number): number {
  const statuses = (existsSync('/proc') ? readdirSync('/proc') : []).filter(Number).map((pid) => {
    try {
      return readFileSync(`/proc/${pid}/status`, 'utf8');
    } catch {
      return '';
    }
  });
  const inGroup = statuses.filter((status) => status.includes(`NSpgid:\t${group}`));
  return Math.max(0, ...inGroup.map((status) => Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0)));
}

async function inChromium(root: string, code: string, side: Side): Promise<Trial> {
  let peakKiB = 0;
  const trial = await inBrowser<Trial>(
    'Chromium',
    `Object.assign(globalThis, { repository: '${NAME}', isProtected: ${side === 'ours'} });\n${code}`,
    relayTo(root),
    (pid) => {
      peakKiB = largestPeakKiB(pid);
    },
  );
  return { ...trial, peakKiB };
}

export default function clones(): Promise<Table> {
  return inTempFolder(async (root) => {
    const gitDir = join(root, NAME);
    cpSync(await history('isomorphic-git', 1), gitDir, { recursive: true });
    const git = (args: string[], input?: string): string => output('git', ['-C', gitDir, ...args], { input });
    const tip = (): string => git(['rev-parse', 'main']);
    const commit = (): string => {
      const header = 'commit refs/heads/main\ncommitter Test Author <author@example.com> 1700000000 +0000\ndata 0';
      git(['fast-import', '--quiet'], `${header}\nfrom ${tip()}\nM 100644 inline news\ndata 40\n${tip()}\n`);
      return tip();
    };
    const server = createServer(relayTo(root)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/${NAME}`;
    const inNode = (command: string) => (side: Side) => {
      if (command === 'clone') rmSync(join(root, side), { recursive: true, force: true });
      return inChild('fetch', [side, command, url, join(root, side)]);
    };
    try {
      const rows = [
        ['work', 'protected', 'unprotected', 'speed'],
        ['clone, on Node', ...(await compare(5, tip, inNode('clone')))],
        ['then fetch one commit', ...(await compare(15, commit, inNode('fetch')))],
      ];
      if (browserCommand('Chromium')) {
        const code = await minified(new URL('../bundled/clone.js', import.meta.url));
        rows.push([
          'clone, in Chromium with LightningFS',
          ...(await compare(3, tip, (side) => inChromium(root, code, side))),
        ]);
      }
      const title =
        "Isomorphic-git on a history like its own, from `git http-backend` on loopback, with no checkout: the call's time, and peak memory.";
      return { name: 'clones', title, rows };
    } finally {
      server.closeAllConnections();
      server.close();
    }
  });
}
