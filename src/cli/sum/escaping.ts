// Escapes names as GNU's tools do, to keep each on one line. Such a line begins with a backslash, and has \\, \n and
// \r.

import { type Name, toName } from '../arguments.js';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r' };
const UNESCAPES: Record<string, string> = { '\\\\': '\\', '\\n': '\n', '\\r': '\r' };

/** Gives the start of the line, and the name to put in it. `trigger` says which characters call for escaping. */
export function escapeName(name: Name, trigger = /[\\\n\r]/): [prefix: string, name: Name] {
  const text = typeof name === 'string' ? name : Buffer.from(name).toString('latin1');
  if (!trigger.test(text)) return ['', name];
  const escaped = text.replace(/[\\\n\r]/g, (character) => ESCAPES[character]);
  return ['\\', typeof name === 'string' ? escaped : toName(Buffer.from(escaped, 'latin1'))];
}

/** Gives nothing if the name has an unknown escape. */
export function unescapeName(text: string): string | undefined {
  let isValid = true;
  const name = text.replace(/\\.?/gs, (sequence) => {
    isValid &&= sequence in UNESCAPES;
    return UNESCAPES[sequence];
  });
  return isValid ? name : undefined;
}
