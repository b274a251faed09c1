// Gives commits, trees and tags to measure with: those of a real repository, or generated ones of the same shape.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { seededRandom } from '../test/support/bytes.js';

export interface Samples {
  commits: Buffer[];
  trees: Buffer[];
  tags: Buffer[];
}

const COUNT = 2000;

function fromRepository(path: string): Samples {
  const git = (args: string[], input = ''): Buffer =>
    execFileSync('git', ['-C', path, ...args], { input, maxBuffer: 1 << 30 });
  function contentsOf(ids: string): Buffer[] {
    const batch = git(['cat-file', '--batch'], ids);
    const contents: Buffer[] = [];
    for (let at = 0; at < batch.length; at += contents[contents.length - 1].length + 1) {
      const lineEnd = batch.indexOf(0x0a, at);
      const size = Number(batch.toString('latin1', at, lineEnd).split(' ')[2]);
      at = lineEnd + 1;
      contents.push(batch.subarray(at, at + size));
    }
    return contents;
  }
  const idsIn = (listing: Buffer, pattern: RegExp): string =>
    Array.from(`${listing}`.matchAll(pattern), ([, id]) => `${id}\n`).join('');
  return {
    commits: contentsOf(`${git(['rev-list', `-${COUNT}`, 'HEAD'])}`),
    trees: contentsOf(idsIn(git(['ls-tree', '-r', '-d', 'HEAD']), /tree (\w{40})/g)),
    tags: contentsOf(idsIn(git(['for-each-ref', 'refs/tags']), /^(\w{40}) tag/gm)),
  };
}

/** A commit in git's own history has about 900 bytes, and a folder there about 20 entries. */
export function generated({ messageLength = 600, entries = 20, count = COUNT } = {}): Samples {
  const random = seededRandom(1);
  const id = (): string => createHash('sha1').update(random.bytes(8)).digest('hex');
  const word = (): string => random.below(36 ** 6).toString(36);
  const person = (): string => `Test ${word()} <${word()}@example.com> ${1_700_000_000 + random.below(1e6)} +0100`;
  const message = (): string => `${Array.from({ length: messageLength / 7 }, word).join(' ')}\n`;
  const entry = (name: string): Buffer => Buffer.concat([Buffer.from(`100644 ${name}\0`), Buffer.from(id(), 'hex')]);
  const many = (make: () => Buffer): Buffer[] => Array.from({ length: count }, make);
  return {
    commits: many(() =>
      Buffer.from(`tree ${id()}\nparent ${id()}\nauthor ${person()}\ncommitter ${person()}\n\n${message()}`),
    ),
    trees: many(() =>
      Buffer.concat(
        Array.from({ length: entries }, (_, n) => `${word()}-${n}.c`)
          .sort()
          .map(entry),
      ),
    ),
    tags: many(() => Buffer.from(`object ${id()}\ntype commit\ntag v${word()}\ntagger ${person()}\n\n${message()}`)),
  };
}

export function samplesOf(path: string | undefined): Samples {
  return path ? fromRepository(path) : generated();
}
