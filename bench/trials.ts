// Work that is timed inside a fresh process, which also gives its peak memory.

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { CHILD_ENV, median, REPORT_PEAK, ratio, seconds, whole } from './measure.js';

export interface Trial {
  time: number;
  peakKiB: number;
  result: string;
  liveBytes?: number;
}

export type Side = 'ours' | 'theirs';

/** It does not block, since this process may be the child's server. */
export async function inChild(script: string, args: string[]): Promise<Trial> {
  const path = fileURLToPath(new URL(`./children/${script}.js`, import.meta.url));
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [...REPORT_PEAK, path, ...args], {
    env: CHILD_ENV,
  });
  return { ...JSON.parse(stdout), peakKiB: Number(stderr) };
}

export function summary(trials: Trial[]): string {
  return `${seconds(median(trials.map(({ time }) => time)))}, ${whole(median(trials.map(({ peakKiB }) => peakKiB)) / 1024)} MiB`;
}

/** The two sides take turns. `begin` prepares a round, and gives the result that both must have. */
export async function compare(
  rounds: number,
  begin: () => string,
  run: (side: Side) => Promise<Trial>,
): Promise<string[]> {
  const trials: Record<Side, Trial[]> = { ours: [], theirs: [] };
  for (let round = 0; round < rounds; round++) {
    const expected = begin();
    for (const side of ['ours', 'theirs'] as const) {
      trials[side].push(await run(side));
      if (trials[side][round].result !== expected)
        throw new Error(`${side}: got ${trials[side][round].result}, not ${expected}`);
    }
  }
  const [ours, theirs] = [trials.ours, trials.theirs].map((all) => median(all.map(({ time }) => time)));
  return [summary(trials.ours), summary(trials.theirs), ratio(ours, theirs)];
}
