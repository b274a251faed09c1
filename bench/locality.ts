// npx tsx bench/locality.ts GIT_DIR: says how far a pack's deltas are from their bases, to compare a generated history
// with a real one. It replays the pack in order against a cache of the objects that were used last.

import { packOf } from './histories.js';
import { MiB, output, whole } from './measure.js';

const CACHE_SIZE = 32 * MiB;

const [gitDir] = process.argv.slice(2);
const lines = (...args: string[]): string[][] =>
  output('git', ['-C', gitDir, ...args])
    .split('\n')
    .map((line) => line.split(/ +/));
const sizes = new Map(lines('cat-file', '--batch-all-objects', '--batch-check').map(([id, , size]) => [id, +size]));
const entries = lines('verify-pack', '-v', packOf(gitDir)).filter(([id]) => sizes.has(id));
const baseOf = new Map(entries.map((fields) => [fields[0], fields[6]]));

const cache = new Set<string>();
const oldestFirst = cache.values();
let cachedBytes = 0;

/** Returns the bytes that had to be made because the object, and maybe its bases, were not in the cache. */
function use(id: string | undefined): number {
  if (id === undefined) return 0;
  const isCached = cache.delete(id);
  const made = isCached ? 0 : use(baseOf.get(id)) + sizes.get(id);
  cache.add(id);
  if (!isCached) cachedBytes += sizes.get(id);
  while (cachedBytes > CACHE_SIZE && cache.size > 1) {
    const oldest = oldestFirst.next().value;
    cache.delete(oldest);
    cachedBytes -= sizes.get(oldest);
  }
  return made;
}

let [deltas, misses, expanded, rebuilt] = [0, 0, 0, 0];
for (const [id, base] of baseOf) {
  if (base) deltas++;
  if (base && !cache.has(base)) misses++;
  rebuilt += use(base);
  expanded += use(id);
}
const percent = (part: number, all: number): string => `${((100 * part) / all).toFixed(1)}%`;
console.log(`${whole(baseOf.size)} objects expand to ${whole(expanded / MiB)} MiB.`);
console.log(`${percent(misses, deltas)} of the deltas have a base that is not among the last 32 MiB used.`);
console.log(`Rebuilding those bases would add ${percent(rebuilt, expanded)} to the bytes made.`);
