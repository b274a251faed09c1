import { type Browser, browserCommand, inBrowser, inRuntime, minified, RUNTIMES } from '../bundles.js';
import { MiB, output, ratio, speed, type Table, whole } from '../measure.js';

type Times = Record<'ours' | 'plain' | 'noble', number>;

/** A process can be lucky or unlucky in how its code is compiled, so the middle one of these counts. */
const PROCESSES = 7;

export default async function engines(): Promise<Table> {
  const code = await minified(new URL('../bundled/large-digest.js', import.meta.url));
  const rows = [['engine', 'sha1dc', '@noble/hashes', 'speed', 'sha1dc, detection off']];
  const data: Table['data'] = {};
  async function add(name: string, command: string, run: () => Promise<Times>): Promise<void> {
    const runs: Times[] = [];
    while (runs.length < PROCESSES) runs.push(await run());
    const times = runs.sort((a, b) => a.noble / a.ours - b.noble / b.ours)[PROCESSES >> 1];
    const [ours, noble, plain] = [times.ours, times.noble, times.plain].map((time) => speed(16 * MiB, time));
    const [major, minor] = output(command, ['--version']).match(/\d+/g);
    const label = `${name.split(' ')[0]} ${name === 'Bun' ? `${major}.${minor}` : major}`;
    rows.push([label, whole(ours), whole(noble), ratio(times.ours, times.noble), whole(plain)]);
    data[label] = [ours, noble];
  }
  for (const [name, runtime] of Object.entries(RUNTIMES)) await add(name, runtime, () => inRuntime(runtime, code));
  for (const name of ['Chromium', 'Firefox'] as Browser[]) {
    if (browserCommand(name)) await add(name, browserCommand(name), () => inBrowser(name, code));
    else rows.push([name, 'not installed', '', '', '']);
  }
  return {
    name: 'engines',
    title: '16 MiB of random bytes, from a minified bundle, in MiB/s. Only the first column detects attacks.',
    rows,
    data,
  };
}
