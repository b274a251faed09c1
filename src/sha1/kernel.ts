// The same block loops come in two forms. Either is right on any engine; the choice is only for speed.

import { compress } from './generated/compress.js';
import { compressInMemory } from './generated/compress-in-memory.js';
import { compressUntilSuspect } from './generated/compress-until-suspect.js';
import { compressUntilSuspectInMemory } from './generated/compress-until-suspect-in-memory.js';

/** Only its errors have a `line`. It is slow when many values are live at once, and V8 is slower through memory. */
function isJavaScriptCore(): boolean {
  return 'line' in new Error();
}

/** A hash's settings hold its loops, so that a bundle carries only those that it can use. */
export interface Kernel {
  compressUntilSuspect: typeof compressUntilSuspect;
  /** Not needed where detection is always on, and always throws. */
  compress?: typeof compress;
}

export const detectingKernel: Kernel = /* @__PURE__ */ (() => ({
  compressUntilSuspect: isJavaScriptCore() ? compressUntilSuspectInMemory : compressUntilSuspect,
}))();

export const fullKernel: Kernel = /* @__PURE__ */ (() => ({
  ...detectingKernel,
  compress: isJavaScriptCore() ? compressInMemory : compress,
}))();
