// Decides whether git accepts the name of a ref.

import { DOT, nameToBytes, SLASH, SPACE, startsWith } from '../base/text.js';

const FORBIDDEN = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte <= SPACE || byte === 0x7f || '~^:?*[\\'.includes(String.fromCharCode(byte))),
);

/** This follows git-check-ref-format(1). The name may have one part, or several that are separated by slashes. */
export function hasRefSyntax(name: Uint8Array): boolean {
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

/**
 * Whether `git check-ref-format` accepts this as the full name of a ref. Such a name has at least one slash, so `HEAD`
 * is not one. It need not begin with `refs/`, which a server must check for itself.
 *
 * @example
 * isRefName('refs/heads/main'); // true
 * isRefName('refs/heads/../config'); // false
 */
export function isRefName(name: string | Uint8Array): boolean {
  const bytes = nameToBytes('name', name);
  return bytes.includes(SLASH) && hasRefSyntax(bytes);
}
