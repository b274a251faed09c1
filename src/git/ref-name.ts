// Decides whether git accepts the name of a ref.

import { DOT, SLASH, SPACE, startsWith } from '../base/text.js';

const FORBIDDEN = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte <= SPACE || byte === 0x7f || '~^:?*[\\'.includes(String.fromCharCode(byte))),
);

/** This follows git-check-ref-format(1). The name may have one part, or several that are separated by slashes. */
export function isRefName(name: Uint8Array): boolean {
  let last = SLASH;
  for (let at = 0; at <= name.length; at++) {
    const byte = at < name.length ? name[at] : SLASH;
    if (FORBIDDEN[byte] || (byte === 0x7b && last === 0x40)) return false;
    if (byte === DOT && (last === DOT || last === SLASH)) return false;
    if (byte === SLASH && (last === SLASH || (at > 5 && startsWith(name, at - 5, '.lock')))) return false;
    last = byte;
  }
  return name[name.length - 1] !== DOT;
}
