// Is the stack of the walk. It holds each link at most once, so its size does not depend on how often an object is named.

import type { Link } from './graph.js';

/** This stands for a link whose history is not known yet. The stack is a list through `below` and `above`. */
export class OpenLink {
  readonly link: Link;
  /** Whether the object is known to be present. Otherwise it has not been looked up yet. */
  isFound = false;
  /** Whether its own links have been put on the stack. All that lies above it is then a part of its history. */
  isOnPath = false;
  below: OpenLink | undefined;
  above: OpenLink | undefined;

  constructor(link: Link) {
    this.link = link;
  }
}

export class LinkStack {
  top: OpenLink | undefined;

  /** A link that is on the stack already moves to the top. */
  push(open: OpenLink): void {
    this.remove(open);
    open.below = this.top;
    if (this.top) this.top.above = open;
    this.top = open;
  }

  remove(open: OpenLink): void {
    const { below, above } = open;
    if (this.top === open) this.top = below;
    if (below) below.above = above;
    if (above) above.below = below;
    open.below = undefined;
    open.above = undefined;
  }
}
