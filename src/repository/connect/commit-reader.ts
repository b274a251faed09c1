// Reads the commits of a walk. Git puts a pack's commits side by side, newest first, so the next ones that the walk needs
// mostly follow the last. Reading and hashing those takes less time than looking each up in the index.

import type { Work } from '../../base/steps.js';
import { digestObject } from '../../object/hash-object.js';
import { OBJECT_TYPES } from '../../object/header.js';
import { MAX_ENTRY_HEADER_LENGTH } from '../../pack/data/decode.js';
import { type PackReader, workOf } from '../../pack/data/read.js';
import { isAboutData } from '../../pack/fsck/findings.js';
import type { StoredObject } from '../../pack/store/store.js';
import { asHex } from '../../sha1/digest.js';
import type { ObjectDatabase } from '../object-database.js';

const MOST_READ_AHEAD = 128;
const MOST_KEPT = 1024;

export class CommitReader {
  readonly #database: ObjectDatabase;
  readonly #ahead = new Map<string, Uint8Array>();
  /** It reads ahead only about as far as that has paid off since the last time. */
  #hits = 0;

  constructor(database: ObjectDatabase) {
    this.#database = database;
  }

  /** Gives what the database would. Each commit is kept under the id that it hashes to, so a guess cannot be wrong. */
  *read(id: string): Work<StoredObject | undefined> {
    if (!this.#ahead.has(id)) yield* this.#readAheadFrom(id);
    const content = this.#ahead.get(id);
    if (!content) return yield* this.#database.read(id);
    this.#ahead.delete(id);
    this.#hits++;
    return { type: 'commit', content };
  }

  *#readAheadFrom(id: string): Work {
    const count = Math.min(MOST_READ_AHEAD, 1 + 2 * this.#hits);
    this.#hits = 0;
    if (this.#ahead.size > MOST_KEPT) this.#ahead.clear();
    try {
      const entry = yield* this.#database.entryOf(id);
      if (entry) yield* this.#readCommits(entry.reader, entry.offset, count);
    } catch (error) {
      // The database meets the same damage if it matters, and then looks for another copy.
      if (!isAboutData(error)) throw error;
    }
  }

  /** It stops at anything but a small commit that is stored whole. */
  *#readCommits(reader: PackReader, first: number, count: number): Work {
    for (let n = 0, offset = first; n < count && offset < reader.end; n++) {
      if (!reader.has(offset, offset + MAX_ENTRY_HEADER_LENGTH))
        yield* reader.load(offset, offset + MAX_ENTRY_HEADER_LENGTH);
      const { kind, length, size } = reader.header(offset);
      const content =
        OBJECT_TYPES[kind - 1] === 'commit' &&
        reader.inflateAtOnce({ start: offset + length, end: reader.end, size })?.slice();
      if (!content) return;
      this.#ahead.set(digestObject('commit', content, size, asHex), content);
      const stored = reader.streamEnd - offset;
      offset += stored;
      yield workOf(stored, size);
    }
  }
}
