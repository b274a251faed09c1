// Hashes an upload whose parts arrive in separate requests, or processes, without reading earlier parts again.
//
//   node examples/resume-upload.js upload.state < part-1
//   node examples/resume-upload.js upload.state --last < part-2

import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { Sha1 } from 'sha1dc';
import { argumentsOf } from './usage.js';

const [statePath, last] = argumentsOf(import.meta.url, 1);

// Keep the state where the uploader cannot write: whoever controls it controls the digest.
const context = existsSync(statePath) ? Sha1.restore(readFileSync(statePath)) : new Sha1({ onCollision: 'flag' });
for await (const chunk of process.stdin) context.update(chunk);

if (last === '--last') {
  const digest = context.digestHex();
  console.log(context.hasCollision() ? 'refused: a collision attack' : digest);
  process.exitCode = context.hasCollision() ? 3 : 0;
  rmSync(statePath, { force: true });
} else {
  writeFileSync(`${statePath}.new`, context.save());
  renameSync(`${statePath}.new`, statePath);
}
