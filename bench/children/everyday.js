// node everyday.js ours|theirs COMMAND URL FOLDER: makes one call, and prints its milliseconds of processor time and of
// the clock, and the commit that the call has brought.

import fs from 'node:fs';
import * as plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';

const [who, command, url, dir] = process.argv.slice(2);
const git = who === 'ours' ? (await import('sha1dc/isomorphic-git')).protect(plain) : plain;
const author = { name: 'Test Author', email: 'author@example.com', timestamp: 1_700_000_000, timezoneOffset: 0 };
const [start, usage] = [performance.now(), process.cpuUsage()];
await git[command]({ fs, http, url, dir, author });
const [time, { user, system }] = [performance.now() - start, process.cpuUsage(usage)];
const result = await git.resolveRef({ fs, dir, ref: command === 'pull' ? 'main' : 'origin/main' });
console.log(JSON.stringify({ time, processor: (user + system) / 1000, result }));
