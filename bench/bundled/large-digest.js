// Reports the median milliseconds that each hasher takes for 16 MiB.

import { sha1 as noble } from '@noble/hashes/legacy.js';
import { sha1 } from 'sha1dc';

const bytes = new Uint8Array(16 << 20);
for (let at = 0; at < bytes.length; at += 65_536) crypto.getRandomValues(bytes.subarray(at, at + 65_536));

const hashers = {
  ours: () => sha1(bytes),
  plain: () => sha1(bytes, { detectCollision: false }),
  noble: () => noble(bytes),
};
const expected = `${new Uint8Array(await crypto.subtle.digest('SHA-1', bytes))}`;
const times = Object.fromEntries(Object.keys(hashers).map((name) => [name, []]));
for (let round = -10; round < 31; round++) {
  for (const [name, hash] of Object.entries(hashers)) {
    const start = performance.now();
    const digest = hash();
    if (round >= 0) times[name].push(performance.now() - start);
    if (`${digest}` !== expected) throw new Error(`${name} gave a wrong digest`);
  }
}
report(
  Object.fromEntries(Object.entries(times).map(([name, all]) => [name, all.sort((a, b) => a - b)[all.length >> 1]])),
);
