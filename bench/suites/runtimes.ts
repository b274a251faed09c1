import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { output, type Table } from '../measure.js';
import { runSuite } from '../run-suite.js';

export default async function runtimes(): Promise<Table> {
  const rows: string[][] = [];
  for (const [name, label] of [
    ['node', 'Node'],
    ['bun', 'Bun'],
  ]) {
    const path = fileURLToPath(new URL(`../../test/runtimes/node_modules/.bin/${name}`, import.meta.url));
    if (!existsSync(path)) throw new Error(`${label} is not installed: run \`npm ci --prefix test/runtimes\``);
    const [header, row] = (await runSuite('large-digest', path)).rows;
    rows[0] = header.with(0, 'runtime');
    rows.push(row.with(0, `${label} ${output(path, ['--version']).replace('v', '')}`));
  }
  return { name: 'runtimes', title: '16 MiB of random bytes in other runtimes, in MiB/s.', rows };
}
