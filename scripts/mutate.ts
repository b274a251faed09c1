// Shows that the tests can fail: in a copy of the project it alters one entry of the conditions at a time, and runs the
// tests on the published values. The equations and tables are generated again. The unrolled loops stay, since they only
// choose which bits to look at.
// Set SHA1DC_TEST_DATA to include the reference answers.

import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { VECTOR_ROWS, type VectorRow } from '../src/ubc/conditions.js';
import { PROBES } from '../src/ubc/generated/probes.js';
import { vectorName } from '../src/ubc/vectors.js';
import { equationList } from './generator/equations.js';
import { contradictionList } from './generator/probes.js';
import { vectorList } from './generator/vector-list.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const run = promisify(execFile);

interface Mutant {
  kind: string;
  label: string;
  rows: readonly VectorRow[];
}

function mutantsOf(row: VectorRow, vector: number): Mutant[] {
  const [type, k, b, step, groups] = row;
  const mutant = (kind: string, altered: VectorRow, detail = ''): Mutant => ({
    kind,
    label: `${vectorName(vector)} ${kind} ${detail}`.trim(),
    rows: VECTOR_ROWS.with(vector, altered),
  });
  // Each term after the first of its group is one equation.
  const equations = [...groups.matchAll(/(?<=\d )(~?)([\d.]+)/g)].map(({ 0: term, 1: tilde, 2: bit, index }) => {
    const inverted = groups.slice(0, index) + (tilde ? bit : `~${bit}`) + groups.slice(index + term.length);
    return mutant('equation', [type, k, b, step, inverted], term);
  });
  return [
    ...equations,
    mutant('K', [type, k + 1, b, step, groups]),
    mutant('b', [type, k, b + 1, step, groups]),
    mutant('step', [type, k, b, step === 58 ? 65 : 58, groups]),
  ];
}

function copyProject(): string {
  const copy = mkdtempSync(join(tmpdir(), 'sha1dc-mutant-'));
  for (const path of [
    'src',
    'test/support',
    'test/ubc',
    'test/vectors',
    'examples/shattered.js',
    'package.json',
    'vitest.config.js',
  ]) {
    cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  return copy;
}

async function test(copy: string, rows: readonly VectorRow[]): Promise<{ byAnswers: boolean; byPin: boolean }> {
  const report = join(copy, 'report.json');
  rmSync(report, { force: true });
  writeFileSync(join(copy, 'src/ubc/conditions.ts'), `export const VECTOR_ROWS = ${JSON.stringify(rows)};\n`);
  writeFileSync(join(copy, 'src/ubc/generated/vector-list.ts'), vectorList(rows).join('\n'));
  writeFileSync(join(copy, 'src/ubc/generated/equations.ts'), equationList(rows).join('\n'));
  writeFileSync(join(copy, 'src/ubc/generated/contradictions.ts'), contradictionList(PROBES, rows).join('\n'));
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--no-isolate', '--reporter=json', `--outputFile=${report}`];
  // It exits with 1 when a test fails; the report says which.
  await run(
    process.execPath,
    [
      ...vitest,
      'test/vectors/reference',
      'test/ubc/conditions',
      '-t',
      'masks|recompressions|pinned',
      '--maxWorkers=1',
      '--pool=threads',
    ],
    { cwd: copy },
  ).catch(() => {});
  const { testResults } = JSON.parse(readFileSync(report, 'utf8'));
  const failed = testResults.flatMap(({ name, assertionResults }) =>
    assertionResults.filter(({ status }) => status === 'failed').map(({ fullName }) => `${name} ${fullName}`),
  );
  return {
    // It counts only if the known answers catch it on every kernel.
    byAnswers: ['compact', 'locals', 'memory'].every((form) =>
      failed.some((name) => new RegExp(`the '?${form}'? kernel`).test(name)),
    ),
    byPin: failed.some((name) => name.includes('pinned digest')),
  };
}

const waiting = VECTOR_ROWS.flatMap(mutantsOf);
const tally: Record<string, Record<string, number>> = {};

async function work(): Promise<void> {
  const copy = copyProject();
  try {
    if (Object.values(await test(copy, VECTOR_ROWS)).includes(true))
      throw new Error('the tests fail with nothing altered');
    for (let mutant = waiting.shift(); mutant; mutant = waiting.shift()) {
      const { byAnswers, byPin } = await test(copy, mutant.rows);
      tally[mutant.kind] ??= { altered: 0, 'caught by known answers': 0, 'caught by the pinned digest': 0 };
      tally[mutant.kind].altered++;
      tally[mutant.kind]['caught by known answers'] += Number(byAnswers);
      tally[mutant.kind]['caught by the pinned digest'] += Number(byPin);
      console.log(
        `${mutant.label}: ${byAnswers ? 'caught' : byPin ? 'caught by the pinned digest alone' : 'SURVIVED'}`,
      );
      if (!byAnswers && !byPin) process.exitCode = 1;
    }
  } finally {
    rmSync(copy, { recursive: true });
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, work));
console.table(tally);
