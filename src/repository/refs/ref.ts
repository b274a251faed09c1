// Defines what a ref holds, and parses a loose one.

import { encodeUtf8 } from '../../base/utf8.js';
import { CorruptObjectError } from '../../git/problems.js';
import { hasRefSyntax } from '../../git/ref-name.js';

/** A ref holds an id in hex or the name of another ref. If it holds neither, `damage` says what is wrong. */
export type RefValue = { id: string } | { target: string } | { damage: string };

/** A parser calls this for each ref. A ref that was deleted has no value. */
export type OnRef = (name: string, value: RefValue | undefined, offset: number) => void;

export function isValidName(name: string): boolean {
  return hasRefSyntax(encodeUtf8(name));
}

/** Whether one name comes before another, in the order of their bytes. */
export function comesBefore(a: Uint8Array, b: Uint8Array): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a[at] ?? -1) < (b[at] ?? -1);
}

export function refuseRefs(message: string, offset: number): never {
  throw new CorruptObjectError('badRef', message, offset);
}

/** Parses the content of a loose ref. Git counts only space, tab, CR and LF as white space. */
export function parseLooseRef(text: string): RefValue {
  if (text === '') return { damage: 'is empty' };
  const id = /^([0-9a-fA-F]{40})(?:$|[ \t\r\n\0])/.exec(text)?.[1];
  if (id) return { id: id.toLowerCase() };
  if (!text.startsWith('ref:')) return { damage: 'holds neither an id nor the name of a ref' };
  const target = /^ref:[ \t\r\n]*([^\0 \t\r\n]+)(?:\0|[ \t\r\n]*$)/.exec(text)?.[1];
  return target && isValidName(target) ? { target } : { damage: 'points to an invalid name' };
}
