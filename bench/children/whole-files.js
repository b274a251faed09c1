// node whole-files.js ours|theirs URL GITDIR: copies a repository into LightningFS, oldest file first, and fetches. It
// prints how often the `fs` was called, and how many packs were read.

import disk from 'node:fs';
import LightningFS from '@isomorphic-git/lightning-fs';
import plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { protect } from 'sha1dc/isomorphic-git';

const [who, url, source] = process.argv.slice(2);
// LightningFS takes a Web Lock, which Node 20 lacks.
Object.defineProperty(globalThis, 'navigator', { value: { locks: { request: (_name, _options, use) => use({}) } } });
const { promises } = new LightningFS('bench', { db: new LightningFS.MemoryBackend() });
const entries = disk.readdirSync(source, { recursive: true }).map((name) => [name, disk.statSync(`${source}/${name}`)]);
await promises.mkdir('/a');
for (const [name, stats] of entries) if (stats.isDirectory()) await promises.mkdir(`/a/${name}`);
for (const [name, stats] of entries.sort(([, a], [, b]) => a.mtimeMs - b.mtimeMs))
  if (stats.isFile()) await promises.writeFile(`/a/${name}`, disk.readFileSync(`${source}/${name}`));

const calls = [];
const counting = Object.entries(promises)
  .filter(([, call]) => typeof call === 'function')
  .map(([name, call]) => [name, (...args) => calls.push(`${name} ${args[0]}`) && call(...args)]);
const fs = { promises: Object.fromEntries(counting) };
const { fetchHead } = await (who === 'ours' ? protect(plain) : plain).fetch({ fs, http, url, gitdir: '/a' });
const packs = calls.filter((call) => /^readFile .*\.pack$/.test(call)).length;
console.log(JSON.stringify({ calls: calls.length, packs, result: fetchHead }));
// The lock's timer would keep the process running.
process.exit();
