// npm run bench -- [--write] [SUITE]...     --write puts the results in docs/performance.md, and draws its chart.
// npm run bench -- verify PATH              measures any repository.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { RUNTIMES } from './bundles.js';
import { drawChart } from './chart.js';
import { output, type Table } from './measure.js';
import { runSuite } from './run-suite.js';

const DEFAULT_SUITES = ['digests', 'object-ids', 'inputs', 'command', 'lines', 'trees'];
/** These need more installed, or much more time. */
const ALL_SUITES = [...DEFAULT_SUITES, 'engines', 'verify', 'packs', 'clones', 'hostile'];

/** The long-term release, once `npm run install:runtimes` has put it there. */
const NODE = existsSync(RUNTIMES['Node 24']) ? RUNTIMES['Node 24'] : process.execPath;
const PROCESSOR = `${cpus()[0].model.trim()}, ${availableParallelism()} cores`;

function toMarkdown({ title, rows }: Table): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [title, '', line(rows[0]), line(widths.map((width) => '-'.repeat(width))), ...rows.slice(1).map(line)].join(
    '\n',
  );
}

function writeToDocs(table: Table): void {
  const page = new URL('../docs/performance.md', import.meta.url);
  const section = new RegExp(`(<!-- ${table.name} -->\n).*?(<!-- end -->)`, 's');
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(section, (_, start, end) => `${start}${toMarkdown(table)}\n${end}`),
  );
  if (table.data) writeFileSync(new URL('./performance.svg', page), drawChart(table.data, PROCESSOR));
}

const { values, positionals } = parseArgs({ options: { write: { type: 'boolean' } }, allowPositionals: true });
const hasPath = positionals.length === 2 && positionals[0] === 'verify' && !ALL_SUITES.includes(positionals[1]);
const args = hasPath ? [resolve(process.env.INIT_CWD ?? '.', positionals.pop())] : [];
const suites =
  positionals.length === 0 ? DEFAULT_SUITES : positionals.flatMap((name) => (name === 'all' ? ALL_SUITES : [name]));
if (suites.some((name) => !ALL_SUITES.includes(name))) {
  console.error(`choose from: all, ${ALL_SUITES.join(', ')}`);
  process.exit(2);
}

console.log(`Node ${output(NODE, ['--version'])}, ${PROCESSOR}. Medians of interleaved rounds.`);
for (const name of suites) {
  const table = await runSuite(NODE, name, args);
  console.log(`\n${toMarkdown(table)}`);
  if (values.write && !hasPath) writeToDocs(table);
}
