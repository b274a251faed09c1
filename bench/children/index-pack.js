// node index-pack.js ours|theirs PACK: indexes it, and prints the index's SHA-1 and the milliseconds.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { basename, dirname } from 'node:path';

const [who, path] = process.argv.slice(2);
const { indexPack } = await import(who === 'ours' ? 'sha1dc/pack' : 'isomorphic-git');
const indexPath = path.replace(/pack$/, 'idx');
const start = performance.now();
if (who === 'ours') fs.writeFileSync(indexPath, (await indexPack(fs.readFileSync(path), { links: true })).index);
else await indexPack({ fs, dir: dirname(path), filepath: basename(path) });
const time = performance.now() - start;
console.log(JSON.stringify({ time, result: createHash('sha1').update(fs.readFileSync(indexPath)).digest('hex') }));
