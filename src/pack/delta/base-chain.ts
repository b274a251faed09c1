import type { Work } from '../../base/steps.js';
import type { Recycler } from '../data/recycling.js';
import type { Outline } from '../objects/tree-outline.js';

/** The most delta bases that one thread holds, besides the one in use. */
const MOST_BYTES = 56 << 20;
const MOST_HELD = 128;

export interface Base {
  content: Uint8Array;
  outline: Outline | undefined;
}

interface Link {
  entry: number;
  /** Dropped once no delta waits for it, or to stay within the limits. */
  base: Base | undefined;
  waiting: number[];
}

type Rebuild = (entry: number, base: Uint8Array | undefined) => Work<Uint8Array>;

/** The objects from a whole one down to the delta being read: a stack of our own, so a chain can have any depth. */
export class BaseChain {
  readonly #links: Link[] = [];
  readonly #rebuild: Rebuild;
  readonly #memory: Recycler;
  /** The depths of the links that hold their base, in order. */
  readonly #held: number[] = [];
  #heldBytes = 0;
  /** A base that is needed only for the delta being read. */
  #spent: Uint8Array | undefined;

  constructor(rebuild: Rebuild, memory: Recycler) {
    this.#rebuild = rebuild;
    this.#memory = memory;
  }

  /** Takes over the base's content, which the caller must not read again. */
  push(entry: number, base: Base | undefined, waiting: number[]): void {
    this.#links.push({ entry, base: undefined, waiting });
    if (base) this.#hold(this.#links.length - 1, base);
  }

  /** The next delta to read, if any. */
  nextDelta(): number | undefined {
    const links = this.#links;
    if (this.#spent) this.#memory.recycle(this.#spent);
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
      if (!isHeld) this.#memory.recycle(content as Uint8Array);
      content = next;
      isHeld = links[depth].waiting.length > 0 || depth === links.length - 1;
      if (isHeld) this.#hold(depth, { content, outline: undefined });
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
    while (this.#heldBytes - base.content.length > MOST_BYTES || this.#held.length > MOST_HELD)
      this.#memory.recycle(this.#release(this.#leastUseful()));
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
