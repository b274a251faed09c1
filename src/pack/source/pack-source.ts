// The verifier reads every pack through this interface, whether its bytes are in memory, in a file or still arriving.

import type { Work } from '../../base/steps.js';
import type { ByteSource } from '../../git/inflate/inflater.js';

/**
 * A source that can always answer at once, such as memory or a file on Node, is just a `ByteSource`. Any other source
 * also has `has` and `load`, and `bytes` may then be asked only for a range that it has.
 */
export interface PackSource extends ByteSource {
  /** The pack's length in bytes. It is Infinity while the pack is still arriving. */
  readonly size: number;
  has?(start: number, end: number): boolean;
  /** Fetches a range of at most `STEP` bytes. Ranges that were fetched earlier may be dropped. */
  load?(start: number, end: number): Work;
}
