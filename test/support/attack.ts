// No colliding git objects are public. These objects meet the conditions of a vector, and a test can force the match.

import { blockMaker } from './blocks.js';
import { concat, seededRandom } from './bytes.js';
import { withForcedMatch } from './kernel.js';
import { VECTORS } from './oracle.js';

const VECTOR = VECTORS[30];

/** After its header `blob 120\0`, this content has such a block at offset 64. */
export const ATTACKING_BLOB = concat(new Uint8Array(55), blockMaker(VECTOR.equations)(seededRandom(1)), [0]);

/** It works only on the source, not on the built package. */
export const withForcedAttack = (action) => withForcedMatch(VECTOR, action);
