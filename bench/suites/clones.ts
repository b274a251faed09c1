import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../test/support/bytes.js';
import { commitEach } from '../aged.js';
import { browserCommand, inBrowser, minified } from '../bundles.js';
import { history } from '../histories.js';
import { relayTo, withServer } from '../link.js';
import { inTempFolder, output, progress, type Table } from '../measure.js';
import { compare, inChild, type Side, type Trial } from '../trials.js';

const NAME = 'served.git';

/** The main branch of isomorphic-git has about this share of its history, and this many files in its last commit. */
const SCALE = 0.3;
const FILES = 2586;

/** Gives the peak memory of the largest process in a group, which in a browser is the page's. It needs Linux. */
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
    cpSync(await history('isomorphic-git', SCALE), gitDir, { recursive: true });
    const random = seededRandom(1);
    const text = (): string => Buffer.from(random.bytes(random.below(6000))).toString('hex');
    let tip = commitEach(gitDir, [
      Array.from({ length: FILES }, (_, n) => [`fixtures/${n % 20}/${n % 500}/${n}`, text()]),
    ]);
    output('git', ['-C', gitDir, '-c', 'repack.writeBitmaps=false', 'repack', '-adq']);
    const addCommit = (): string => {
      tip = commitEach(gitDir, [[['news', tip]]]);
      return tip;
    };

    const rows = [['call', 'protected', 'unprotected', 'speed']];
    async function add(
      label: string,
      command: string,
      options: object,
      { megabits = undefined, rounds = command === 'clone' ? 9 : 21 } = {},
    ): Promise<void> {
      progress(label);
      const isClone = command === 'clone';
      const cells = await withServer(relayTo(root, megabits), (url) =>
        compare(rounds, isClone ? () => tip : addCommit, (side) => {
          if (isClone) rmSync(join(root, side), { recursive: true, force: true });
          return inChild('fetch', [side, command, `${url}/${NAME}`, join(root, side), JSON.stringify(options)]);
        }),
      );
      rows.push([label, ...cells]);
    }
    await add("the README's clone, with its checkout", 'clone', {});
    await add('the same at 100 Mbit/s', 'clone', {}, { megabits: 100 });
    await add('the same with `depth: 1`', 'clone', { depth: 1 });
    await add('a clone with `noCheckout`', 'clone', { noCheckout: true });
    await add('then a fetch of one commit', 'fetch', {});
    if (browserCommand('Chromium')) {
      const label = "the README's clone, in Chromium with LightningFS";
      progress(label);
      const code = await minified(new URL('../bundled/clone.js', import.meta.url));
      rows.push([
        label,
        ...(await compare(
          3,
          () => tip,
          (side) => inChromium(root, code, side),
        )),
      ]);
    }
    rmSync(gitDir, { recursive: true });
    output('git', ['init', '-q', '--bare', '--initial-branch=main', gitDir]);
    tip = commitEach(gitDir, [[['large.txt', Buffer.from(random.bytes(160.5e6)).toString('base64')]]]);
    await add('a clone of another repository, which has one file of 214 MB', 'clone', {}, { rounds: 3 });
    const title =
      "Isomorphic-git on a history like its own main branch, from `git http-backend` on loopback: the call's time, and the peak memory.";
    return { name: 'clones', title, rows };
  });
}
