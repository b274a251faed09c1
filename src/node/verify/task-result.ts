// Each thread verifies with a context of its own. After each task it sends what it has learned to the main context.

import { withRoomFor } from '../../base/arrays.js';
import type { Pace } from '../../base/pace.js';
import { FsckContext } from '../../pack/fsck/context.js';
import type { Tally } from '../../pack/fsck/findings.js';
import { ObjectFlags } from '../../pack/fsck/object-flags.js';
import type { FsckOptions } from '../../pack/fsck/options.js';
import { RECORD, VALUE } from '../../pack/objects/id-table.js';
import { copyId } from '../../pack/objects/ids.js';

export interface TaskResult {
  counts: number[];
  tally: Tally;
  /** The links that the thread had not sent before, as records of an id and its flags. */
  links: Int32Array;
  hasOverflowed: boolean;
}

/** This is what a thread needs in order to make its context. */
export interface ThreadSetup {
  options: FsckOptions;
  objectCount: number;
}

/** These flags also keep a list of their changes, so that each link is sent only once. */
class JournaledFlags extends ObjectFlags {
  #journal: Int32Array = new Int32Array(RECORD);
  #journalEnd = 0;

  override mark(ids: Int32Array, at: number, flags: number): number {
    const before = super.mark(ids, at, flags);
    if ((flags & ~before) === 0) return before;
    this.#journal = withRoomFor(this.#journalEnd + RECORD, this.#journal);
    copyId(ids, at, this.#journal, this.#journalEnd);
    this.#journal[this.#journalEnd + VALUE] = flags;
    this.#journalEnd += RECORD;
    return before;
  }

  takeChanges(): Int32Array {
    const changes = this.#journal.slice(0, this.#journalEnd);
    this.#journalEnd = 0;
    return changes;
  }
}

/** This is the context of one thread. The main thread has one too, for the tasks that it takes itself. */
export class ThreadContext extends FsckContext {
  constructor({ options, objectCount }: ThreadSetup, pace: Pace) {
    super({ options, pace, flags: new JournaledFlags() });
    this.flags.objectCount = objectCount;
  }

  /** Gives what has been learned since the last call. */
  takeResult(): TaskResult {
    const counts = this.counts.slice();
    this.counts.fill(0);
    const links = (this.flags as JournaledFlags).takeChanges();
    return { counts, tally: this.findings.take(), links, hasOverflowed: this.flags.hasOverflowed };
  }
}

export function mergeOutcome(context: FsckContext, { counts, tally }: Pick<TaskResult, 'counts' | 'tally'>): void {
  for (const [type, count] of counts.entries()) context.counts[type] += count;
  context.findings.merge(tally);
}

export function mergeResult(context: FsckContext, result: TaskResult): void {
  const { links, hasOverflowed } = result;
  mergeOutcome(context, result);
  for (let at = 0; at < links.length; at += RECORD) context.flags.addLink(links, at, links[at + VALUE]);
  context.flags.hasOverflowed ||= hasOverflowed;
}
