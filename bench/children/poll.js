// node poll.js URL GITDIR ROUNDS SIDE...: fetches again and again, the sides in turns, and undoes each fetch. For each
// call it prints the milliseconds of processor time and of the clock, and how often a pack was opened.

import fs from 'node:fs';
import plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { protect } from 'sha1dc/isomorphic-git';

const [url, gitdir, rounds, ...sides] = process.argv.slice(2);
const [folder, tracking] = [`${gitdir}/objects/pack`, `${gitdir}/refs/remotes/origin/main`];
const [packs, tip] = [new Set(fs.readdirSync(folder)), fs.readFileSync(tracking)];
const gits = { ours: protect(plain), theirs: plain };
const calls = { ours: [], theirs: [] };
let opens = 0;
const counting = {
  ...fs.promises,
  open(path, flags) {
    if (path.endsWith('.pack')) opens++;
    return fs.promises.open(path, flags);
  },
};

for (let round = 0; round < Number(rounds); round++) {
  for (const side of sides) {
    opens = 0;
    const [start, usage] = [performance.now(), process.cpuUsage()];
    await gits[side].fetch({ fs: counting, http, url, gitdir });
    const [clock, { user, system }] = [performance.now() - start, process.cpuUsage(usage)];
    calls[side].push({
      clock,
      processor: (user + system) / 1000,
      opens,
      tip: fs.readFileSync(tracking, 'utf8').trim(),
    });
    for (const name of fs.readdirSync(folder)) if (!packs.has(name)) fs.rmSync(`${folder}/${name}`);
    fs.writeFileSync(tracking, tip);
  }
}
console.log(JSON.stringify({ calls }));
