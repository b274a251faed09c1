// Writes and reads the bytes of `Sha1.save()`. Users store them, so every format that was ever written must stay
// readable.
//
// Format 1, with big-endian numbers:
//     0  "S1DC"
//     4  the format, 1
//     5  flags: 1 detectCollision, 2 reducedRound, 4 finished
//     6  onCollision: 0 throw, 1 flag, 2 safe-hash
//     7  the number of collisions
//     8  the bytes taken, as 64 bits; padding counts once the hash is finished
//    16  candidateCount, as 64 bits
//    24  the chaining value, or zeros before the first whole block
//    44  the bytes after the last whole block, filled to 64 with zeros
//   108  for each collision: its offset as 64 bits, its vector's row in the conditions, and its block
//   end  the plain SHA-1 of all that, against accidental damage

import { checkBytes } from '../base/arguments.js';
import { withCode } from '../base/errors.js';
import type { Bytes } from '../base/views.js';
import { VECTORS } from '../ubc/generated/vector-list.js';
import { VECTOR_COUNT, vectorName } from '../ubc/vectors.js';
import { type Collision, describeCollision, MAX_COLLISIONS } from './collision.js';
import { digestOf } from './one-shot.js';
import { BLOCK_LENGTH, DIGEST_LENGTH } from './sizes.js';
import { COLLISION_MODES, HashState, toSettings } from './state.js';

const MAGIC = 0x53314443;
const FORMAT = 1;
const FLAG = { detectCollision: 1, reducedRound: 2, finished: 4, all: 7 };
const AT = { format: 4, flags: 5, mode: 6, count: 7, length: 8, candidates: 16, chain: 24, tail: 44, collisions: 108 };
const COLLISION_LENGTH = 8 + 1 + BLOCK_LENGTH;

function checksum(saved: Uint8Array): Uint8Array {
  return digestOf(saved.subarray(0, -DIGEST_LENGTH), { detectCollision: false });
}

/** Fills in the last 20 bytes of a saved state. */
export function seal(saved: Bytes): Bytes {
  saved.set(checksum(saved), saved.length - DIGEST_LENGTH);
  return saved;
}

export function isIntact(saved: Uint8Array): boolean {
  return checksum(saved).every((byte, i) => byte === saved[saved.length - DIGEST_LENGTH + i]);
}

function savedLength(collisionCount: number): number {
  return AT.collisions + collisionCount * COLLISION_LENGTH + DIGEST_LENGTH;
}

export function saveState(state: HashState): Bytes {
  state.checkNotDestroyed();
  const { detectCollision, reducedRound, onCollision } = state.settings;
  const saved = new Uint8Array(savedLength(state.collisions.length));
  const view = new DataView(saved.buffer);
  view.setUint32(0, MAGIC);
  saved[AT.format] = FORMAT;
  saved[AT.flags] =
    (detectCollision ? FLAG.detectCollision : 0) |
    (reducedRound ? FLAG.reducedRound : 0) |
    (state.finished ? FLAG.finished : 0);
  saved[AT.mode] = COLLISION_MODES.indexOf(onCollision);
  saved[AT.count] = state.collisions.length;
  view.setBigUint64(AT.length, BigInt(state.length));
  view.setBigUint64(AT.candidates, BigInt(state.candidateCount));
  if (state.compressed > 0) for (let i = 0; i < 5; i++) view.setInt32(AT.chain + 4 * i, state.chain[i]);
  saved.set(state.tail.subarray(0, state.pending), AT.tail);
  state.collisions.forEach(({ offset, vector, block }, i) => {
    const at = AT.collisions + i * COLLISION_LENGTH;
    view.setBigUint64(at, BigInt(offset));
    saved[at + 8] = VECTORS.findIndex((_, row) => vectorName(row) === vector);
    saved.set(block, at + 9);
  });
  return seal(saved);
}

export function refuseUnless(condition: boolean, reason: string): void {
  if (!condition) throw withCode('ERR_INVALID_SAVED_STATE', new Error(`cannot restore the hash: ${reason}`));
}

export function restoreState(bytes: Uint8Array): HashState {
  const saved = new Uint8Array(checkBytes('state', bytes).subarray(0, savedLength(MAX_COLLISIONS) + 1));
  const view = new DataView(saved.buffer);
  refuseUnless(saved.length > AT.count && view.getUint32(0) === MAGIC, 'these bytes are not a saved state of a Sha1');
  refuseUnless(saved[AT.format] === FORMAT, `its format, ${saved[AT.format]}, is unknown to this version of sha1dc`);
  refuseUnless(saved.length === savedLength(saved[AT.count]), 'the saved state has the wrong length');
  refuseUnless(isIntact(saved), 'the saved state is damaged');

  const impossible = 'the saved state holds an impossible value';
  const readCount = (at: number, max = Number.MAX_SAFE_INTEGER): number => {
    refuseUnless(view.getBigUint64(at) <= max, impossible);
    return Number(view.getBigUint64(at));
  };
  const flags = saved[AT.flags];
  refuseUnless(flags <= FLAG.all && saved[AT.mode] < COLLISION_MODES.length, impossible);
  const state = new HashState(
    toSettings({
      detectCollision: (flags & FLAG.detectCollision) !== 0,
      onCollision: COLLISION_MODES[saved[AT.mode]],
      reducedRound: (flags & FLAG.reducedRound) !== 0,
    }),
  );
  state.finished = (flags & FLAG.finished) !== 0;
  const length = readCount(AT.length, state.finished ? 2 ** 53 + BLOCK_LENGTH : undefined);
  state.pending = (length % BLOCK_LENGTH) | 0;
  state.compressed = length - state.pending;
  refuseUnless(!state.finished || (length > 0 && state.pending === 0), impossible);
  state.candidateCount = readCount(AT.candidates);
  for (let i = 0; i < 5; i++) state.chain[i] = view.getInt32(AT.chain + 4 * i);
  state.tail.set(saved.subarray(AT.tail, AT.collisions));
  const collisions: Collision[] = [];
  for (let at = AT.collisions; collisions.length < saved[AT.count]; at += COLLISION_LENGTH) {
    refuseUnless(saved[at + 8] < VECTOR_COUNT, impossible);
    const offset = readCount(at, state.compressed - BLOCK_LENGTH);
    collisions.push(describeCollision(offset, saved[at + 8], saved.slice(at + 9, at + COLLISION_LENGTH)));
  }
  state.collisions = Object.freeze(collisions);
  return state;
}
