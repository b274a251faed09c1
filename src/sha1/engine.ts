// Moves a message through the workspace: `load` a state, `write` bytes, then `pad` it or put it aside.
// Arguments are already checked here, and no caller's code runs between `load` and the end of the call.

import { withCode } from '../base/errors.js';
import { encodeInto, MAX_BYTES_PER_UNIT, pieceEnd } from '../base/utf8.js';
import { bytesIn, isBytes, viewLength } from '../base/views.js';
import { Sha1CollisionError } from './collision-error.js';
import { compressAndDetect } from './detect.js';
import { asHex, type DigestForm } from './digest.js';
import { type compressPlainly, countBytes, expectAtLeast, expectBytes } from './kernel.js';
import { BLOCK_LENGTH } from './sizes.js';
import { DEFAULT_SETTINGS, HashState, type Settings } from './state.js';
import { byteLengthOf, PIECE_UNITS } from './text-pieces.js';
import { chain, INPUT_CAPACITY, input, inputView } from './workspace.js';

/** This is the initial hash value of FIPS 180-4, section 5.3.1. */
const INITIAL_CHAIN = /* @__PURE__ */ new Int32Array([0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0]);

function copyChain(from: Int32Array, to: Int32Array): void {
  for (let i = 0; i < 5; i++) to[i] = from[i];
}

function load(state: HashState): void {
  copyChain(state.compressed === 0 ? INITIAL_CHAIN : state.chain, chain);
  if (state.pending > 0) input.set(state.tail);
}

/** Compresses the whole blocks among the pending bytes, and moves the rest to the front. */
function flush(state: HashState): void {
  const rest = state.pending % BLOCK_LENGTH;
  const end = state.pending - rest;
  if (end === 0) return;
  countBytes(end);
  if (state.settings.detectCollision) compressAndDetect(state, end);
  else (state.settings.compressPlainly as typeof compressPlainly)(0, end);
  for (let i = 0; i < rest; i += 4) inputView.setInt32(i, inputView.getInt32(end + i));
  state.compressed += end;
  state.pending = rest;
}

function copyIn(view: ArrayBufferView, start: number, count: number, offset: number): void {
  // Making a view costs more than hashing a block, most of all of a small array that V8 keeps on its heap.
  if (isBytes(view) && count === viewLength(view)) input.set(view, offset);
  else if (isBytes(view) && count <= BLOCK_LENGTH) {
    for (let i = 0; i < count; i++) input[offset + i] = view[start + i];
  } else input.set(bytesIn(view, start, count), offset);
}

function writeBytes(state: HashState, view: ArrayBufferView, start: number, end: number): void {
  for (let position = start; position < end; ) {
    if (state.pending === INPUT_CAPACITY) flush(state);
    const count = Math.min(end - position, INPUT_CAPACITY - state.pending) | 0;
    copyIn(view, position, count, state.pending);
    state.pending += count;
    position += count;
  }
}

function writeText(state: HashState, text: string): void {
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = pieceEnd(text, start, PIECE_UNITS);
    if (state.pending + MAX_BYTES_PER_UNIT * (end - start) > INPUT_CAPACITY) flush(state);
    state.pending += encodeInto(text.slice(start, end), input, state.pending);
  }
}

/** Takes all of a message that `beginOneShot` began. A caller who knows the length in bytes already can pass it. */
export function write(state: HashState, data: string | ArrayBufferView, knownLength?: number): void {
  const length = knownLength ?? (typeof data === 'string' ? data.length : viewLength(data));
  expectBytes(length);
  if (typeof data === 'string') writeText(state, data);
  else writeBytes(state, data, 0, length);
}

/** Ends the message (FIPS 180-4, section 5.1.1), which leaves its digest in the workspace. */
export function pad(state: HashState): void {
  const { length, pending } = state;
  const end = (pending + 9 + BLOCK_LENGTH - 1) & -BLOCK_LENGTH;
  inputView.setInt32(pending, 0x80 << 24);
  for (let i = pending + 4; i < end - 8; i += 4) inputView.setInt32(i, 0);
  // The length in bits can pass 2^53, so its halves are taken from the length in bytes.
  inputView.setInt32(end - 8, Math.floor(length / 2 ** 29));
  inputView.setInt32(end - 4, length << 3);
  state.pending = end;
  flush(state);
}

export function refuseCollision(state: HashState): void {
  if (state.collisions.length > 0 && state.settings.onCollision === 'throw') {
    throw new Sha1CollisionError(asHex(), state.collisions);
  }
}

const sharedState = /* @__PURE__ */ new HashState(DEFAULT_SETTINGS);

/** Loads a new message that will be padded within the same call, and so needs no state of its own. */
export function beginOneShot(settings: Settings): HashState {
  sharedState.reset();
  sharedState.settings = settings;
  load(sharedState);
  return sharedState;
}

/** Adds a few characters to a message that `beginOneShot` has just begun. It is quicker than `write`. */
export function writePrefix(state: HashState, text: string): void {
  state.pending += encodeInto(text, input, state.pending);
}

/** Ends a message that `beginOneShot` began, and gives its digest. It throws for an attack, as the settings say. */
export function finishOneShot<Result>(state: HashState, form: DigestForm<Result>): Result {
  pad(state);
  refuseCollision(state);
  return form();
}

export function checkNotFinished(state: HashState): void {
  if (state.finished) throw withCode('ERR_HASH_FINISHED', new Error('the hash is finished and takes no more data'));
}

function checkCanTake(state: HashState, count: number): void {
  checkNotFinished(state);
  if (count > Number.MAX_SAFE_INTEGER - state.length) {
    throw withCode('ERR_MESSAGE_TOO_LONG', new RangeError('a message can have at most 2^53-1 bytes'));
  }
}

function putAside(state: HashState): void {
  flush(state);
  copyChain(chain, state.chain);
  const { tail, pending } = state;
  for (let i = 0; i < pending; i++) tail[i] = input[i];
}

/** A loop copies fewer bytes than this more quickly than `set` does. */
const FEWEST_TO_SET = 8;

function compressTailIfFull(state: HashState): void {
  if (state.pending < BLOCK_LENGTH) return;
  load(state);
  putAside(state);
}

/** Takes the whole of an array that is shorter than a block. Only a block that they fill goes through the workspace. */
export function appendFewBytes(state: HashState, bytes: Uint8Array, count: number): void {
  checkCanTake(state, count);
  const { tail } = state;
  for (let at = 0; at < count; compressTailIfFull(state)) {
    let { pending } = state;
    if (count >= FEWEST_TO_SET && at === 0 && pending + count <= BLOCK_LENGTH) {
      tail.set(bytes, pending);
      at = count;
      pending += count;
    }
    while (at < count && pending < BLOCK_LENGTH) tail[pending++] = bytes[at++];
    state.pending = pending;
  }
}

export function appendBytes(state: HashState, view: ArrayBufferView, start: number, count: number): void {
  checkCanTake(state, count);
  expectAtLeast(count);
  load(state);
  writeBytes(state, view, start, start + count);
  putAside(state);
}

export function append(state: HashState, data: string | ArrayBufferView): void {
  if (typeof data !== 'string') {
    appendBytes(state, data, 0, viewLength(data));
    return;
  }
  const mostBytes = MAX_BYTES_PER_UNIT * data.length;
  checkCanTake(state, mostBytes <= Number.MAX_SAFE_INTEGER - state.length ? mostBytes : byteLengthOf(data));
  load(state);
  writeText(state, data);
  putAside(state);
}

export function appendByte(state: HashState, byte: number): void {
  checkCanTake(state, 1);
  state.tail[state.pending++] = byte;
  compressTailIfFull(state);
}

/** Ends the message, and gives its digest or throws for an attack. Called again, it does the same. */
export function finish<Result>(state: HashState, form: DigestForm<Result>): Result {
  state.checkNotDestroyed();
  load(state);
  if (!state.finished) {
    const { length } = state;
    pad(state);
    putAside(state);
    state.padding = state.length - length;
    state.finished = true;
  }
  refuseCollision(state);
  return form();
}
