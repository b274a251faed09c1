// Writes and reads the bytes of `ObjectHasher.save()`. Users store them, so every format that was ever written must stay
// readable.
//
// Format 1, with big-endian numbers:
//     0  "S1DO"
//     4  the format, 1
//     5  the type, as a pack numbers it: 1 commit, 2 tree, 3 blob, 4 tag
//     6  the content's declared size, as 64 bits
//    14  the hash of git's header and of the content so far, in format 1 of ../sha1/saved-state.ts
//   end  the plain SHA-1 of all that, against accidental damage

import type { Bytes } from '../base/views.js';
import { isIntact, refuseUnless, restoreState, saveState, seal } from '../sha1/saved-state.js';
import { BLOCK_LENGTH, DIGEST_LENGTH } from '../sha1/sizes.js';
import { copyState } from '../sha1/state.js';
import { OBJECT_TYPES, type ObjectType, objectHeader } from './header.js';
import { ObjectState } from './object-state.js';

const MAGIC = 0x5331444f;
const FORMAT = 1;
const AT = { format: 4, type: 5, size: 6, hash: 14 };

/** No saved state comes near this length, so a longer input need not be read to its end. */
const TOO_LONG = 4096;
/** The padding has at least a byte that begins it, and eight for the length. */
const SHORTEST_PADDING = 9;

export function saveObject({ type, size, hash }: ObjectState): Bytes {
  const savedHash = saveState(hash);
  const saved = new Uint8Array(AT.hash + savedHash.length + DIGEST_LENGTH);
  const view = new DataView(saved.buffer);
  view.setUint32(0, MAGIC);
  saved[AT.format] = FORMAT;
  saved[AT.type] = OBJECT_TYPES.indexOf(type as ObjectType) + 1;
  view.setBigUint64(AT.size, BigInt(size));
  saved.set(savedHash, AT.hash);
  return seal(saved);
}

export function restoreObject(bytes: Uint8Array): ObjectState {
  const saved = new Uint8Array(bytes.subarray(0, TOO_LONG));
  const view = new DataView(saved.buffer);
  const isOurs = saved.length > AT.hash + DIGEST_LENGTH && view.getUint32(0) === MAGIC;
  refuseUnless(isOurs, 'these bytes are not a saved state of an ObjectHasher');
  refuseUnless(saved[AT.format] === FORMAT, `its format, ${saved[AT.format]}, is unknown to this version of sha1dc`);
  refuseUnless(isIntact(saved), 'the saved state is damaged');

  const impossible = 'the saved state holds an impossible value';
  const type = OBJECT_TYPES[saved[AT.type] - 1];
  const size = Number(view.getBigUint64(AT.size));
  const headerLength = objectHeader(type, size).length;
  const wholeLength = headerLength + size;
  refuseUnless(type !== undefined && wholeLength <= Number.MAX_SAFE_INTEGER, impossible);
  const hash = restoreState(saved.subarray(AT.hash, -DIGEST_LENGTH));
  // No state may turn detection off, or make an attack end in anything but an error.
  const { detectCollision, onCollision, reducedRound } = hash.settings;
  refuseUnless(detectCollision && onCollision === 'throw' && !reducedRound, impossible);
  const paddedLength = BLOCK_LENGTH * Math.ceil((wholeLength + SHORTEST_PADDING) / BLOCK_LENGTH);
  const fits = hash.finished ? hash.length === paddedLength : hash.length >= headerLength && hash.length <= wholeLength;
  refuseUnless(fits, impossible);

  const state = new ObjectState(type, size);
  copyState(hash, state.hash);
  state.position = hash.finished ? size : hash.length - headerLength;
  return state;
}
