// Writes reftables, since the git that runs the tests may be too old to.

import { crc32 } from 'node:zlib';
import { concat, fromHex } from './bytes.js';
import { distanceBytes, word } from './packs.js';

/** One block. Each value is an id, `ref: name`, or nothing for a deletion. */
export function reftableOf(refs) {
  const header = concat('REFT', [1, 0, 16, 0], word(0), word(1), word(0), word(1));
  const records = Object.keys(refs)
    .sort()
    .map((name) => {
      const target = refs[name]?.startsWith('ref: ') && concat(refs[name].slice(5));
      const value = target ? concat(distanceBytes(target.length), target) : fromHex(refs[name] ?? '');
      return concat(
        [0],
        distanceBytes(8 * Buffer.byteLength(name) + (target ? 3 : Number(value.length > 0))),
        name,
        [0],
        value,
      );
    });
  const body = concat(...records, [0, 0, 28, 0, 1]);
  const footer = concat(header, new Uint8Array(40));
  return concat(header, 'r', word(28 + body.length).slice(1), body, footer, word(crc32(footer)));
}

/** Turns a repository into one that has these tables, oldest first. */
export function useReftables(repo, ...tables) {
  const write = (name, content) => repo.write(`${repo.gitDir}/${name}`, content);
  write('config', '[core]\nrepositoryformatversion = 1\n[extensions]\nrefstorage = reftable\n');
  write('HEAD', 'ref: refs/heads/.invalid\n');
  write('reftable/tables.list', tables.map((_, n) => `${n}.ref\n`).join(''));
  for (const [n, refs] of tables.entries()) write(`reftable/${n}.ref`, reftableOf(refs));
}
