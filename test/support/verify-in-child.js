// node verify-in-child.js ENTRY FILE OPTIONS: verifies a pack as a service would, and says what that took.
// With the option `pushTo`, the pack is added to that repository.

import { readFileSync } from 'node:fs';

const [entry, file, json] = process.argv.slice(2);
const { verifyPack, openRepository } = await import(entry);
const { timeout = 600_000, pushTo, ...options } = JSON.parse(json);
const start = performance.now();
let [last, longestHold] = [start, 0];
const tick = () => {
  longestHold = Math.max(longestHold, performance.now() - last);
  last = performance.now();
};
setInterval(tick, 1).unref();
const verify = pushTo ? (await openRepository(pushTo)).addPack : verifyPack;
const problems = await verify(entry === 'sha1dc/node' && !pushTo ? file : readFileSync(file), {
  maxObjectSize: 100e6,
  signal: AbortSignal.timeout(timeout),
  ...options,
})
  .catch((error) => error)
  .then(({ findings, name }) => findings?.map(({ problem }) => problem) ?? [name]);
tick();
const peakKiB = Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
console.log(
  JSON.stringify({ problems: [...new Set(problems)], peakMiB: peakKiB / 1024, longestHold, time: last - start }),
);
