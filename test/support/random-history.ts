// Makes random histories with real git, and random calls that fetch them.

import { AUTHOR } from './sandbox.js';

const BRANCHES = ['main', 'topic', 'fix/a'];
const START = 1_600_000_000;

/** Gives a function that adds commits, merges and tags to the repository. A commit may be older than its parents. */
export function historyIn(repo, random) {
  const history = { commits: 0, tags: [], branches: new Set() };
  history.grow = (count) => {
    const tips = new Map([...history.branches].map((name) => [name, repo.git(['rev-parse', name])]));
    let stream = '';
    for (let n = history.commits + 1; n <= history.commits + count; n++) {
      const branch = tips.size === 0 ? 'main' : random.pick(BRANCHES);
      const parent = tips.get(branch) ?? tips.get('main');
      const other = random.below(2) === 0 && tips.get(random.pick(BRANCHES));
      const person = `A <a@example.com> ${START + 100 * n - (random.below(4) === 0 ? random.below(900) : 0)} +0000`;
      stream += `commit refs/heads/${branch}\nmark :${n}\ncommitter ${person}\ndata 0\n`;
      stream += (parent ? `from ${parent}\n` : '') + (other && other !== parent ? `merge ${other}\n` : '');
      stream += `M 100644 inline file${n % 5}\ndata <<END\n${n}\nEND\n`;
      tips.set(branch, `:${n}`);
      if (random.below(5) > 0) continue;
      history.tags.push(`v${n}`);
      stream += random.below(2)
        ? `tag v${n}\nfrom :${n}\ntagger ${person}\ndata 0\n`
        : `reset refs/tags/v${n}\nfrom :${n}\n`;
    }
    repo.git(['fast-import', '--quiet'], stream);
    history.commits += count;
    history.branches = new Set(tips.keys());
  };
  return history;
}

export function randomCall(command, history, random) {
  const options = { singleBranch: random.below(2) === 0 };
  if (command === 'pull') return { ...options, author: { ...AUTHOR, timestamp: START, timezoneOffset: 0 } };
  const depth = random.pick([
    {},
    { depth: 1 + random.below(5) },
    { depth: 1 + random.below(3), relative: command === 'fetch' },
    { since: new Date(1000 * (START + random.below(100 * history.commits + 200))) },
    { since: new Date(1000 * (START + random.below(100 * history.commits))) },
    { exclude: [random.pick([...history.tags, 'topic'])] },
    { exclude: [random.pick([...history.tags, ...history.branches])] },
  ]);
  const ref = random.below(3) === 0 ? { ref: random.pick([...history.branches]) } : {};
  return { ...options, ...depth, ...ref, ...(command === 'fetch' ? { tags: random.below(2) === 0 } : {}) };
}
