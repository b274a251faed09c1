// The verifier reads every pack through this interface, whether its bytes are in memory, in a file or still arriving.

import type { Work } from '../../base/steps.js';
import type { ByteSource } from '../../git/inflate/inflater.js';

/**
 * Nothing but the pack's own bytes says where it ends in an open stream, and its sender may be waiting for a reply. So
 * the verifier must never wait for a byte that a sound pack might not have.
 */
export interface OpenStream {
  /** How many bytes can be loaded without waiting for the sender. */
  readonly arrived: number;
  /** Stops reading the stream, and makes this the pack's size. All of those bytes must have arrived. */
  endAt(size: number): void;
}

/**
 * A source that can always answer at once, such as memory or a file on Node, is just a `ByteSource`. Any other source
 * also has `has` and `load`, and `bytes` may then be asked only for a range that it has.
 */
export interface PackSource extends ByteSource {
  /** The pack's length in bytes. It is Infinity while the pack is still arriving. */
  readonly size: number;
  /** Only a stream that may stay open after the pack has this, until its end is known. */
  readonly openStream?: OpenStream;
  has?(start: number, end: number): boolean;
  /** Fetches a range of at most `WORK_BETWEEN_PAUSES` bytes. Ranges that were fetched earlier may be dropped. */
  load?(start: number, end: number): Work;
}
