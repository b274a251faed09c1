// For a small object, setting up `inflateSync` costs several times the inflating, and a pack has a great many. No
// public call resets an engine and runs it synchronously, so this uses the native handle, on the Node releases whose
// handle it is tested with. It only ever answers for a sound stream: every other case is left to the public call.

import zlib from 'node:zlib';
import { allocate } from '../../pack/data/recycling.js';
import type { Inflated } from './inflate.js';

interface Engine {
  _handle: {
    onerror(): void;
    reset(): void;
    writeSync(
      flush: number,
      input: Uint8Array,
      inputStart: number,
      inputLength: number,
      output: Uint8Array,
      outputStart: number,
      outputLength: number,
    ): void;
  };
  /** After a write: the room left in the output, then the input left over. */
  _writeState: Uint32Array;
  close(): void;
}

const IS_KNOWN_RUNTIME = /^(20|24)\./.test(process.versions.node) && !process.versions.bun && !process.versions.deno;

let engine: Engine | undefined;
let hasFailed = false;

function createEngine(): Engine {
  const created = zlib.createInflate() as unknown as Engine;
  created._handle.onerror = () => {
    hasFailed = true;
  };
  return created;
}

/** The stream at the start of `input`, if it is sound and inflates to exactly `size` bytes. Otherwise nothing. */
export function inflateExactly(input: Uint8Array, size: number): Inflated | undefined {
  if (!IS_KNOWN_RUNTIME || input.length === 0) return undefined;
  engine ??= createEngine();
  hasFailed = false;
  // One byte to spare tells a stream that ended from one that filled the output.
  const output = allocate(size + 1);
  engine._handle.writeSync(zlib.constants.Z_FINISH, input, 0, input.length, output, 0, output.length);
  if (hasFailed) {
    engine.close();
    engine = undefined;
    return undefined;
  }
  const roomLeft = engine._writeState[0];
  const inputLeft = engine._writeState[1];
  engine._handle.reset();
  return roomLeft === 1 ? { bytes: output.subarray(0, size), consumed: input.length - inputLeft } : undefined;
}
