// npm run bench                             prints the headline comparison, within a minute.
// npm run bench -- [--write] SUITE...       --write puts the results in docs/performance.md, and draws its chart.
// npm run bench -- SUITE PATH               measures any repository, with verify, everyday or functions.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { RUNTIMES } from './bundles.js';
import { drawChart } from './chart.js';
import { output, type Table } from './measure.js';
import { runSuite } from './run-suite.js';

const SUITES = {
  cold: 'the first digest, in Node, Bun, Chromium and Hermes',
  engines: 'warm throughput in each engine',
  digests: 'warm throughput by message size, against five other hashers',
  'object-ids': 'ids of small objects',
  functions: 'every public function, beside doing it by hand',
  inputs: 'each kind of input, and a hostile message',
  packs: 'indexing a pack in memory',
  streaming: 'verifying a pack while it arrives: time and memory',
  clones: 'isomorphic-git with and without protect',
  everyday: "isomorphic-git's commands on a large history",
  polls: 'fetches into a repository that has aged',
  pushes: 'addPack against git index-pack',
  verify: 'sha1dc verify against git',
  hostile: 'hostile packs',
  command: 'hash-object and sum',
  lines: 'LineReader',
  trees: 'parsing and checking trees',
};
const ALL_SUITES = Object.keys(SUITES);

/** The long-term release, once `npm run install:runtimes` has put it there. */
const NODE = existsSync(RUNTIMES['Node 24']) ? RUNTIMES['Node 24'] : process.execPath;
const PROCESSOR = `${cpus()[0].model.trim()}, ${availableParallelism()} cores`;

function toMarkdown({ title, rows, more }: Pick<Table, 'title' | 'rows' | 'more'>): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  const table = [line(rows[0]), line(widths.map((width) => '-'.repeat(width))), ...rows.slice(1).map(line)];
  return [title, '', ...table, ...(more ? ['', toMarkdown(more)] : [])].join('\n');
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
const hasPath =
  positionals.length === 2 &&
  /^(verify|everyday|functions)$/.test(positionals[0]) &&
  !ALL_SUITES.includes(positionals[1]);
const args = hasPath ? [resolve(process.env.INIT_CWD ?? '.', positionals.pop())] : [];
const named = positionals.flatMap((name) => (name === 'all' ? ALL_SUITES : [name]));
const suites = named.length > 0 ? named : ['headline'];
const MENU = [
  'Run a suite with `npm run bench -- SUITE`, or every one with `all`. Most take some minutes.',
  ...Object.entries(SUITES).map(([name, subject]) => `  ${name.padEnd(12)}${subject}`),
].join('\n');
if (named.some((name) => !ALL_SUITES.includes(name))) {
  console.error(MENU);
  process.exit(2);
}

console.log(`Node ${output(NODE, ['--version'])}, ${PROCESSOR}.`);
for (const name of suites) {
  console.error(`\nmeasuring: ${name}`);
  const table = await runSuite(NODE, name, args);
  console.log(`\n${toMarkdown(table)}`);
  if (values.write && named.length > 0 && !hasPath) writeToDocs(table);
}
if (named.length === 0) console.log(`\n${MENU}`);
