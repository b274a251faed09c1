// Times the first digest of a new process or page, for sha1dc and for @noble/hashes.

import { nodeSha1 } from '../test/support/bytes.js';
import { messageOf } from './bundled/message.js';
import { minified } from './bundles.js';
import { progress, sizeName } from './measure.js';

export interface Engine {
  name: string;
  compile?(code: string): string;
  /** Runs a bundle in a process or page of its own. */
  run(code: string): Promise<{ time: number; result: string }>;
  settleMs: number;
}

let bundle: Promise<string> | undefined;

/** Gives each side's milliseconds in every round. The two take turns, and every digest is checked. */
export async function firstDigest(
  engine: Engine,
  size: number,
  rounds: number,
): Promise<{ ours: number[]; noble: number[] }> {
  bundle ??= minified(new URL('./bundled/first-digest.js', import.meta.url));
  const code = engine.compile?.(await bundle) ?? (await bundle);
  const expected = nodeSha1(messageOf(size));
  const times = { ours: [], noble: [] };
  progress(`${engine.name}: the first digest of ${sizeName(size)}`);
  for (let round = 0; round < rounds; round++) {
    for (const side of ['ours', 'noble']) {
      const settings = JSON.stringify({ side, size, settleMs: engine.settleMs });
      const { time, result } = await engine.run(`Object.assign(globalThis, ${settings});\n${code}`);
      if (result !== expected) throw new Error(`${side} gave a wrong digest in ${engine.name}`);
      times[side].push(time);
    }
  }
  return times;
}
