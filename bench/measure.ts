import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Bench } from 'tinybench';
import { GIT_ENV } from '../test/support/git-env.js';

export const MiB = 2 ** 20;
export const CLI = fileURLToPath(new URL('../dist/cli.cjs', import.meta.url));

/** One suite's results. The rows are ready to print; `data` is for the chart. */
export interface Table {
  name: string;
  title: string;
  rows: string[][];
  data?: Record<string, number[]>;
  /** A second table, with other columns. */
  more?: Pick<Table, 'title' | 'rows' | 'more'>;
}

export interface Contender {
  run(): unknown;
  /** What `run` must give, every time. */
  expected: unknown;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Gives the values between which the middle half lies. */
export function quartiles(values: number[]): [low: number, high: number] {
  const sorted = values.toSorted((a, b) => a - b);
  const quarter = sorted.length >> 2;
  return [sorted[quarter], sorted[sorted.length - 1 - quarter]];
}

export function best(values: number[]): number {
  return Math.min(...values);
}

/** Says what is being measured, on a stream that does not hold the results. */
export function progress(text: string): void {
  console.error(`  ${text}`);
}

/** A slow spell of the machine can only add time, so for whole processes each side's best of nine runs is compared. */
export function raceProcesses(contenders: Record<string, Contender>): Promise<Record<string, number>> {
  return race(contenders, { rounds: 9, warmUps: 0, summarise: best });
}

/**
 * Gives the median milliseconds of each contender. A round runs each of them once, so that a slow spell of the machine
 * falls on all alike, and every result is checked.
 */
export async function race<Summary = number>(
  contenders: Record<string, Contender>,
  { rounds = 21, warmUps = 5, summarise = median as (times: number[]) => Summary } = {},
): Promise<Record<string, Summary>> {
  const bench = new Bench({ time: 0, iterations: 1, warmup: false, throws: true });
  for (const [name, { run, expected }] of Object.entries(contenders)) {
    const checked = async (): Promise<void> => {
      const result = await run();
      if (result !== expected)
        throw new Error(`${name} gave ${`${result}`.slice(0, 200)}, not ${`${expected}`.slice(0, 200)}`);
    };
    bench.add(name, checked, { async: true });
  }
  const samples = bench.tasks.map((): number[] => []);
  for (let round = -warmUps; round < rounds; round++) {
    bench.reset();
    const tasks = await bench.run();
    if (round >= 0) for (const [i, { result }] of tasks.entries()) samples[i].push(result.latency.p50);
  }
  return Object.fromEntries(bench.tasks.map(({ name }, i) => [name, summarise(samples[i])]));
}

export const giving = (expected: unknown, runs: Record<string, () => unknown>): Record<string, Contender> =>
  Object.fromEntries(Object.entries(runs).map(([name, run]) => [name, { run, expected }]));

export const whole = (value: number): string => Math.round(value).toLocaleString('en');
export const speed = (bytes: number, time: number): number => bytes / MiB / (time / 1000);
export const seconds = (time: number): string => `${(time / 1000).toFixed(time < 1000 ? 2 : 1)} s`;
export const milliseconds = (time: number): string => `${time < 10 ? time.toFixed(1) : whole(time)} ms`;

/** Says how many times as fast ours is. A second decimal would not repeat from run to run. */
export const ratio = (ours: number, theirs: number): string => `${(theirs / ours).toFixed(1)}×`;

export function sizeName(bytes: number): string {
  if (bytes === 1000) return '1 kB';
  if (bytes < 1024) return `${bytes} B`;
  return bytes < MiB ? `${bytes / 1024} KiB` : `${bytes / MiB} MiB`;
}

/** Children run as in a default installation: these settings would add their own start-up time to Node's. */
const { NODE_OPTIONS, NODE_EXTRA_CA_CERTS, ...defaultEnv } = process.env;
export const CHILD_ENV = { ...defaultEnv, ...GIT_ENV };

export function spawned(
  command: string,
  args: string[],
  options: { cwd?: string; input?: string } = {},
): { stdout: string; stderr: string } {
  const result = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 28, env: CHILD_ENV, ...options });
  if (result.status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${result.error ?? result.stderr}`);
  return result;
}

export const output = (...args: Parameters<typeof spawned>): string => spawned(...args).stdout.trim();
export const node = (args: string[], options = {}): string => output(process.execPath, args, options);
export const isOnPath = (command: string): boolean => !spawnSync(command, ['--version'], { input: '' }).error;

/** The arguments that make a Node process end by printing its peak resident memory. */
export const REPORT_PEAK = ['--require', fileURLToPath(new URL('./report-peak.cjs', import.meta.url))];

export function peakMemory(command: string, args: string[]): string {
  return `${whole(Number(spawned(command, args).stderr) / 1024)} MiB`;
}

export async function inTempFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'sha1dc-bench-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, maxRetries: 5 });
  }
}
