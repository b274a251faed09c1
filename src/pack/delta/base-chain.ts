import { recycle } from '../data/recycling.js';

/** The most bytes of delta bases that one thread holds, besides the one in use. */
const CACHE_LIMIT = 64 << 20;

interface Link {
  entry: number;
  /** Dropped once no delta waits for it, or to stay within the limit. */
  content: Uint8Array | undefined;
  waiting: number[];
}

/** The objects from a whole one down to the delta being read: a stack of our own, so a chain can have any depth. */
export class BaseChain {
  readonly #links: Link[] = [];
  readonly #rebuild: (entry: number, base: Uint8Array | undefined) => Promise<Uint8Array>;
  #heldBytes = 0;
  /** No link before this one holds its content. */
  #firstHeld = 0;
  /** A base that is needed only for the delta being read. */
  #spent: Uint8Array | undefined;

  constructor(rebuild: (entry: number, base: Uint8Array | undefined) => Promise<Uint8Array>) {
    this.#rebuild = rebuild;
  }

  /** Takes over `content`, which the caller must not read again. */
  push(entry: number, content: Uint8Array | undefined, waiting: number[]): void {
    if (waiting.length === 0) {
      if (content) recycle(content);
      return;
    }
    this.#links.push({ entry, content: undefined, waiting });
    if (content) this.#hold(this.#links.length - 1, content);
  }

  /** The next delta to read, if any. */
  nextDelta(): number | undefined {
    if (this.#spent) recycle(this.#spent);
    this.#spent = undefined;
    while (this.#links.at(-1)?.waiting.length === 0) this.#drop(this.#links.pop() as Link);
    return this.#links.at(-1)?.waiting.pop();
  }

  /** The base of the delta that `nextDelta` gave. */
  async takeBase(): Promise<Uint8Array> {
    const links = this.#links;
    const top = links[links.length - 1];
    let depth = links.length - 1;
    while (depth >= 0 && !links[depth].content) depth--;
    let content = links[depth]?.content;
    for (depth++; depth < links.length; depth++) {
      content = await this.#rebuild(links[depth].entry, content);
      if (links[depth].waiting.length > 0) this.#hold(depth, content);
    }
    if (top.waiting.length === 0) {
      this.#drop(top);
      this.#spent = content;
    }
    return content as Uint8Array;
  }

  #hold(depth: number, content: Uint8Array): void {
    this.#links[depth].content = content;
    this.#heldBytes += content.length;
    this.#firstHeld = Math.min(this.#firstHeld, depth);
    while (this.#heldBytes - content.length > CACHE_LIMIT) this.#drop(this.#links[this.#firstHeld++]);
  }

  #drop(link: Link): void {
    this.#heldBytes -= link.content?.length ?? 0;
    link.content = undefined;
  }
}
