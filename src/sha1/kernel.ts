// Chooses the block loops. All of them give the same results on any engine, so the choice is only for speed, and it can
// change in the middle of a message. A process starts on the compact kernel, and moves to an unrolled one for good once
// it has enough work to repay compiling that.

import { isReactNative } from '../base/engine.js';
import { exactCandidates, prepareFilter } from '../ubc/filter.js';
import {
  compress as compressCompactly,
  compressUntilSuspect as compressCompactlyUntilSuspect,
  recompress as recompressCompactly,
} from './compact-kernel.js';
import { compress } from './generated/compress.js';
import { compressInMemory } from './generated/compress-in-memory.js';
import { compressUntilSuspect } from './generated/compress-until-suspect.js';
import { compressUntilSuspectInMemory } from './generated/compress-until-suspect-in-memory.js';
import { recompress } from './generated/recompress.js';
import { schedule } from './workspace.js';

/** A kernel has the loops that detection needs. compact-kernel.ts says what each of them does. */
export interface Kernel {
  isUnrolled: boolean;
  compressUntilSuspect(offset: number, end: number): number;
  /** Narrows the vectors for which the last block was suspect down to those whose conditions it meets. */
  candidatesAmong(suspects: number): number;
  recompress(step: 58 | 65, difference: Int32Array): void;
}

/**
 * There are two unrolled kernels. JavaScriptCore is slow when many values are live at once, so its kernel keeps the
 * schedule in memory, where V8 is faster with local variables. Of all engines, only JavaScriptCore gives an error a
 * property called `line`.
 */
export type KernelName = 'compact' | 'locals' | 'memory';

const COMPACT: Kernel = {
  isUnrolled: false,
  compressUntilSuspect: compressCompactlyUntilSuspect,
  candidatesAmong: (suspects) => suspects,
  recompress: recompressCompactly,
};

/** React Native compiles nothing at run time, so there a move only has to repay making the filter's tables. */
function thresholdOf(bytesWithCompiler: number): number {
  return isReactNative() ? 16 << 10 : bytesWithCompiler;
}

/** A process that has hashed this much, in messages of unknown or small lengths, is taken to have much more to hash. */
const MOST_COMPACT_BYTES = /* @__PURE__ */ thresholdOf(256 << 10);

/** From a cold start, the compact kernel is done sooner with a message that is shorter than this. */
const SHORTEST_FOR_UNROLLED = /* @__PURE__ */ thresholdOf(8 << 20);

/** This is room for an object's header and for the padding. */
const MOST_EXTRA_BYTES = 256;

export let kernel = COMPACT;
let kernelName: KernelName = 'compact';
let compactBytes = 0;
/** The process moves to an unrolled kernel once `compactBytes` has passed this. */
let moveAfter = MOST_COMPACT_BYTES;
/** If a message has put the move off, this is when that message began. */
let putOffAt: number | undefined;

/**
 * An engine compiles a function once that has been called often enough, and even a call for no blocks counts. Such a call
 * reads and writes nothing, and takes far less time than a block does before the kernel is compiled. The calls are made
 * at the first suspect blocks, since by then the engine has seen every path through the kernel. React Native compiles
 * nothing, and gets no hints.
 */
let hintsLeft = /* @__PURE__ */ (() => (isReactNative() ? 0 : 400))();
const CALLS_PER_HINT = 60;

function hurryCompiler(): void {
  hintsLeft--;
  const { compressUntilSuspect } = kernel;
  for (let call = 0; call < CALLS_PER_HINT; call++) compressUntilSuspect(0, 0);
}

function candidatesAmong(suspects: number): number {
  if (hintsLeft > 0) hurryCompiler();
  return exactCandidates(schedule, suspects);
}

/** Changes to this kernel, and stays on it. */
export function useKernel(name: KernelName): void {
  if (name !== 'compact' && kernelName === 'compact') prepareFilter();
  const unrolled: Kernel = {
    isUnrolled: true,
    compressUntilSuspect: name === 'memory' ? compressUntilSuspectInMemory : compressUntilSuspect,
    candidatesAmong,
    recompress,
  };
  kernel = name === 'compact' ? COMPACT : unrolled;
  kernelName = name;
  moveAfter = Number.POSITIVE_INFINITY;
}

function moveToUnrolled(): void {
  useKernel('line' in new Error() ? 'memory' : 'locals');
}

/**
 * Hears that this many bytes are about to be hashed, and that more may follow. If a move is due among them, it is made
 * now.
 */
export function expectAtLeast(length: number): void {
  if (compactBytes + length > moveAfter) moveToUnrolled();
}

/**
 * Hears the length of a whole message before it is hashed. For a long one the process moves to an unrolled kernel at
 * once. A shorter one that is most of the work so far puts off a move that would come too late to repay itself.
 */
export function expectBytes(length: number): void {
  if (moveAfter === Number.POSITIVE_INFINITY) return;
  const isMostOfTheWork = compactBytes < length;
  const end = compactBytes + length + MOST_EXTRA_BYTES;
  if (length >= SHORTEST_FOR_UNROLLED) moveToUnrolled();
  else if (isMostOfTheWork && end > moveAfter) {
    moveAfter = end;
    putOffAt ??= Date.now();
  }
}

/**
 * Any other engine with no compiler, such as QuickJS, is always faster on an unrolled kernel. It shows itself by taking
 * longer than a compiling engine would at 20 MB/s, after 60 ms to warm up.
 */
function isTooSlowForCompiledCode(): boolean {
  return putOffAt !== undefined && Date.now() - putOffAt > 60 + compactBytes / 20_000;
}

/** Hears of the bytes that are compressed next. */
export function countBytes(length: number): void {
  if (moveAfter === Number.POSITIVE_INFINITY) return;
  compactBytes += length;
  if (compactBytes > moveAfter || isTooSlowForCompiledCode()) moveToUnrolled();
}

/** Compresses blocks with no detection. A bundle that never turns detection off leaves these loops out. */
export function compressPlainly(offset: number, end: number): void {
  if (kernelName === 'locals') compress(offset, end);
  else if (kernelName === 'memory') compressInMemory(offset, end);
  else compressCompactly(offset, end);
}
