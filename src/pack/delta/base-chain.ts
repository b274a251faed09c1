// Keeps the bases that a walk down a tree of deltas will need again, within a limit on memory.

import type { Work } from '../../base/steps.js';
import type { BufferPool } from '../data/buffer-pool.js';

/** Choosing which base to drop looks at all of them, so their number is bounded too. */
const MOST_HELD = 128;

export interface Base {
  content: Uint8Array;
  /** Where the entries start, if the base is a plain tree. */
  entryOffsets: number[] | undefined;
}

interface Link {
  entry: number;
  /** It is dropped once no delta waits for it, or to stay within the limits. */
  base: Base | undefined;
  /** The deltas on this entry that are not read yet. */
  waiting: number[];
}

type Rebuild = (entry: number, base: Uint8Array | undefined) => Work<Uint8Array>;

/**
 * A chain holds the objects from a whole one down to the delta that is being read. It is a stack of our own, and not
 * the call stack, so it can have any depth.
 */
export class BaseChain {
  readonly #links: Link[] = [];
  readonly #rebuild: Rebuild;
  readonly #buffers: BufferPool;
  readonly #mostBytes: number;
  /** The depths of the links that hold their base, in order. */
  readonly #held: number[] = [];
  #heldBytes = 0;
  /** A base that is needed only for the delta being read. */
  #spent: Uint8Array | undefined;

  /** `rebuild` makes a base again that was dropped. `mostBytes` does not count the base that is in use. */
  constructor(rebuild: Rebuild, buffers: BufferPool, mostBytes: number) {
    this.#rebuild = rebuild;
    this.#buffers = buffers;
    this.#mostBytes = mostBytes;
  }

  /** Takes over the base's content, which the caller must not read again. Without content, it is made when needed. */
  push(entry: number, base: Base | undefined, waiting: number[]): void {
    this.#links.push({ entry, base: undefined, waiting });
    if (base) this.#hold(this.#links.length - 1, base);
  }

  /** Gives the next delta to read, if there is one. */
  nextDelta(): number | undefined {
    const links = this.#links;
    if (this.#spent) this.#buffers.recycle(this.#spent);
    this.#spent = undefined;
    while (links.length > 0 && links[links.length - 1].waiting.length === 0) links.pop();
    return links[links.length - 1]?.waiting.pop();
  }

  /** Whether `takeBase` can be called without `restoreBase`. */
  get hasBase(): boolean {
    return this.#links[this.#links.length - 1].base !== undefined;
  }

  /** Makes the base of the delta that `nextDelta` gave again, from the nearest one that is held. */
  *restoreBase(): Work {
    const links = this.#links;
    let depth = this.#held[this.#held.length - 1] ?? -1;
    let content = links[depth]?.base?.content;
    for (let isHeld = true; ++depth < links.length; ) {
      const next: Uint8Array = yield* this.#rebuild(links[depth].entry, content);
      if (!isHeld) this.#buffers.recycle(content as Uint8Array);
      content = next;
      isHeld = links[depth].waiting.length > 0 || depth === links.length - 1;
      if (isHeld) this.#hold(depth, { content, entryOffsets: undefined });
      yield content.length;
    }
  }

  /** The base of the delta that `nextDelta` gave. It is valid until the next call of that or of `push`. */
  takeBase(): Base {
    const { base, waiting } = this.#links[this.#links.length - 1];
    if (waiting.length === 0) this.#spent = this.#release(this.#held.length - 1);
    return base as Base;
  }

  #hold(depth: number, base: Base): void {
    this.#links[depth].base = base;
    this.#held.push(depth);
    this.#heldBytes += base.content.length;
    while (this.#heldBytes - base.content.length > this.#mostBytes || this.#held.length > MOST_HELD)
      this.#buffers.recycle(this.#release(this.#leastUseful()));
  }

  /**
   * Dropping the oldest would have a long chain rebuilt from its root again and again. This keeps bases ever further
   * apart toward the root, so that climbing back up takes a few passes.
   */
  #leastUseful(): number {
    const held = this.#held;
    let choice = 0;
    for (let i = 0, least = Number.POSITIVE_INFINITY; i < held.length - 1; i++) {
      const loss = (held[i + 1] - (i === 0 ? -1 : held[i - 1])) / (this.#links.length - held[i]);
      if (loss < least) [choice, least] = [i, loss];
    }
    return choice;
  }

  #release(place: number): Uint8Array {
    const depth = place === this.#held.length - 1 ? (this.#held.pop() as number) : this.#held.splice(place, 1)[0];
    const { content } = this.#links[depth].base as Base;
    this.#links[depth].base = undefined;
    this.#heldBytes -= content.length;
    return content;
  }
}
