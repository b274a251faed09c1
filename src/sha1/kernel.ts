// The same block loops come in two forms. Either is right on any engine; the choice is only for speed.

import { compress } from './generated/compress.js';
import { compressInMemory } from './generated/compress-in-memory.js';
import { compressUntilSuspect } from './generated/compress-until-suspect.js';
import { compressUntilSuspectInMemory } from './generated/compress-until-suspect-in-memory.js';

export const IN_LOCALS = { compress, compressUntilSuspect };
export const IN_MEMORY = { compress: compressInMemory, compressUntilSuspect: compressUntilSuspectInMemory };

/** Only its errors have a `line`. It is slow when many values are live at once, and V8 is slower through memory. */
function isJavaScriptCore(): boolean {
  return 'line' in new Error();
}

export const kernel = /* @__PURE__ */ (() => ({ ...(isJavaScriptCore() ? IN_MEMORY : IN_LOCALS) }))();
