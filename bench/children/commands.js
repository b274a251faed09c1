// node commands.js ours|theirs WORK FOLDER URL: does one piece of work with commands that do not fetch, and prints its
// milliseconds of processor time and of the clock, and a result that both sides must have.

import fs from 'node:fs';
import * as plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';

const [who, name, dir, url] = process.argv.slice(2);
const git = who === 'ours' ? (await import('sha1dc/isomorphic-git')).protect(plain) : plain;
const { ids, filepath } = JSON.parse(fs.readFileSync(`${dir}/.git/bench.json`));
const author = { name: 'Test Author', email: 'author@example.com', timestamp: 1_700_000_000, timezoneOffset: 0 };

async function readCommits(cache) {
  let length = 0;
  for (let n = 0; n < 2000; n++)
    length += (await git.readCommit({ fs, dir, oid: ids[n % ids.length], cache })).payload.length;
  return length;
}

const WORK = {
  log: async () => (await git.log({ fs, dir, depth: 20 })).at(-1).oid,
  readBlob: async () => (await git.readBlob({ fs, dir, oid: ids[0], filepath })).oid,
  statusMatrix: async () => (await git.statusMatrix({ fs, dir })).length,
  push: async () => (await git.push({ fs, http, dir, url, ref: 'ahead', remoteRef: 'main' })).ok,
  merge: async () => (await git.merge({ fs, dir, ours: 'ahead', theirs: 'beside', author })).oid,
  cached: () => readCommits({}),
  uncached: () => readCommits(undefined),
  addLarge: () => git.add({ fs, dir, filepath: 'large.txt' }),
  async commit() {
    await git.add({ fs, dir, filepath: 'small.txt' });
    return git.commit({ fs, dir, author, message: 'small' });
  },
};

const [start, usage] = [performance.now(), process.cpuUsage()];
const result = await WORK[name]();
const [time, { user, system }] = [performance.now() - start, process.cpuUsage(usage)];
console.log(JSON.stringify({ time, processor: (user + system) / 1000, result }));
