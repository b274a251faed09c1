// Defines the layout of a pack's index, after gitformat-pack(5). Version 2 has a fan-out table, then ids, CRCs and
// offsets in the order of the ids. Version 1 has no header and no CRCs, and puts each offset before its id.

import { DIGEST_LENGTH } from '../../sha1/sizes.js';

export const INDEX_MAGIC = 0xff744f63;
export const FAN_OUT_LENGTH = 4 * 256;
export const INDEX_TRAILER_LENGTH = 2 * DIGEST_LENGTH;
/** An offset with this bit set is not an offset, but a position in the table of 64-bit offsets. */
export const IS_LARGE = 2 ** 31;
