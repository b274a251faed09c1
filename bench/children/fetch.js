// node fetch.js ours|theirs clone|fetch URL FOLDER OPTIONS: prints the tip that it got, and the milliseconds.

import fs from 'node:fs';
import * as plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';

const [who, command, url, dir, options = '{}'] = process.argv.slice(2);
const git = who === 'ours' ? (await import('sha1dc/isomorphic-git')).protect(plain) : plain;
const start = performance.now();
await git[command]({ fs, http, url, dir, ...JSON.parse(options) });
const time = performance.now() - start;
console.log(JSON.stringify({ time, result: await git.resolveRef({ fs, dir, ref: 'origin/main' }) }));
