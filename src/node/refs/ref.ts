import { CorruptObjectError } from '../../git/problems.js';
import { isRefName } from '../../git/ref-name.js';
import { onDisk } from '../io/paths.js';

/** An id in hex, the name of another ref, or why it is neither. */
export type RefValue = { id: string } | { target: string } | { damage: string };

/** A parser calls it for each ref, with no value for one that was deleted. */
export type OnRef = (name: string, value: RefValue | undefined, offset: number) => void;

export function isValidName(name: string): boolean {
  return isRefName(Buffer.from(onDisk(name)));
}

export function refuseRefs(message: string, offset: number): never {
  throw new CorruptObjectError('badRef', message, offset);
}

/** The content of a loose ref. Git's white space is these four characters, and no others. */
export function parseLooseRef(text: string): RefValue {
  if (text === '') return { damage: 'is empty' };
  const id = /^([0-9a-fA-F]{40})(?:$|[ \t\r\n\0])/.exec(text)?.[1];
  if (id) return { id: id.toLowerCase() };
  if (!text.startsWith('ref:')) return { damage: 'holds neither an id nor the name of a ref' };
  const target = text.slice('ref:'.length).replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$|\0.*/gs, '');
  return isValidName(target) ? { target } : { damage: 'points to an invalid name' };
}
