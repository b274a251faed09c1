import { compileForHermes, HAS_HERMES, runInHermes } from '../../test/runtimes/hermes.js';
import { browserCommand, inBrowser, inRuntime, RUNTIMES } from '../bundles.js';
import { type Engine, firstDigest } from '../first-digest.js';
import { MiB, median, milliseconds, ratio, sizeName, type Table } from '../measure.js';

const SIZES = [1000, 128 << 10, MiB, 4 * MiB, 16 * MiB, 64 * MiB];
const ROUNDS = 21;

/** Its clock counts whole milliseconds, which is too coarse for less, and an interpreter needs seconds for more. */
const SIZES_FOR_HERMES = [128 << 10, MiB];

export default async function cold(): Promise<Table> {
  const engines: Engine[] = ['Node 24', 'Bun'].map((name) => ({
    name,
    run: (code) => inRuntime(RUNTIMES[name], code),
    settleMs: 50,
  }));
  if (browserCommand('Chromium'))
    engines.push({ name: 'Chromium', run: (code) => inBrowser('Chromium', code), settleMs: 1000 });
  if (HAS_HERMES)
    engines.push({ name: 'Hermes', compile: compileForHermes, run: async (code) => runInHermes(code), settleMs: 0 });
  const rows = [['message', ...engines.map(({ name }) => name)], ...SIZES.map((size) => [sizeName(size)])];
  for (const engine of engines) {
    for (const [n, size] of SIZES.entries()) {
      const isMeasured = engine.name !== 'Hermes' || SIZES_FOR_HERMES.includes(size);
      const times = isMeasured ? await firstDigest(engine, size, ROUNDS) : undefined;
      rows[n + 1].push(
        times ? `${milliseconds(median(times.ours))} (${ratio(median(times.ours), median(times.noble))})` : '',
      );
    }
  }
  const title =
    'The first digest of a new process or page, without the import. In brackets is our speed against @noble/hashes.';
  return { name: 'cold', title, rows };
}
