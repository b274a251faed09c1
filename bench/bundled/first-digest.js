// Reports the milliseconds of the first digest in a new process or page. `side`, `size` and `settleMs` are set before
// the bundle runs.

import { sha1 as noble } from '@noble/hashes/legacy.js';
import { sha1 } from 'sha1dc';
import { messageOf } from './message.js';

const clock = globalThis.performance ?? Date;
const bytes = messageOf(size);

function measure() {
  const hash = side === 'ours' ? sha1 : noble;
  const start = clock.now();
  const digest = hash(bytes);
  const time = clock.now() - start;
  report({ time, result: Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('') });
}

// The engine first gets time to finish starting, and to compile what made the message.
if (settleMs > 0) setTimeout(measure, settleMs);
else measure();
