// Parses one line of a checksum list, in the forms that tools write and that people type.

import { isUtf8 } from 'node:buffer';
import { decodeWindows1252 } from '../../node/lines/encodings.js';
import { type Name, toName } from '../arguments.js';
import { unescapeName } from './escaping.js';

export type ChecksumLine =
  | { kind: 'blank' }
  /** `names` are the spellings to try in turn; there are none if the line holds only a digest. */
  | { kind: 'entry'; digest: string; names: Name[]; whyAbsent?: string; mode?: ShasumMode }
  | { kind: 'malformed'; otherAlgorithm?: string };

/**
 * Shasum may put a mark for its mode before a name, such as `U`. Sha1sum takes that for the name's first letter.
 * `names` are the spellings of the name without the mark, and `refusal` says why such a line cannot be checked.
 */
interface ShasumMode {
  names: Name[];
  refusal: string;
}

const SHASUM_MODES: Record<string, string> = { U: '-U', '?': '-p', '^': '-0' };

export const ALGORITHM_BY_DIGITS: Record<number, string> = {
  32: 'MD5',
  56: 'SHA-224',
  64: 'SHA-256',
  96: 'SHA-384',
  128: 'SHA-512',
};

const TAGGED = /^([A-Za-z][\w/-]*) ?\((.*)\)[ \t]*=[ \t]*([0-9a-f]+)[ \t]*$/is;
const PLAIN = /^([0-9a-f]+)(?:[ \t](.*))?$/is;

/**
 * Gives the spellings to try for a name. Its exact bytes come first, and the others undo what an editor or a tool may
 * have done.
 */
export function spellings(name: string): Name[] {
  const texts = [name, name.replace(/^coll\* /, ''), name.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '')];
  return [...new Set(texts.flatMap((text) => [text, text.replaceAll('\\', '/')]))].filter(Boolean).flatMap((text) => {
    const bytes = Buffer.from(text, 'latin1');
    return isUtf8(bytes) ? [toName(bytes)] : [bytes, decodeWindows1252(bytes)];
  });
}

/** `line` has one character for each byte. */
export function parseChecksumLine(line: string): ChecksumLine {
  // Lists that were joined have a byte-order mark in the middle.
  const trimmed = line.replace(/^(\xef\xbb\xbf)?[ \t]*/, '');
  if (trimmed === '' || trimmed.startsWith('#')) return { kind: 'blank' };
  const isEscaped = trimmed.startsWith('\\');
  const text = isEscaped ? trimmed.slice(1) : trimmed;

  const tagged = TAGGED.exec(text);
  const [, digest, written = ''] = tagged ? [text, tagged[3], tagged[2]] : (PLAIN.exec(text) ?? []);
  if (digest === undefined) return { kind: 'malformed' };
  if (digest.length !== 40) return { kind: 'malformed', otherAlgorithm: ALGORITHM_BY_DIGITS[digest.length] };
  if (tagged && !/^SHA-?1$/i.test(tagged[1])) return { kind: 'malformed', otherAlgorithm: tagged[1] };

  const rest = isEscaped ? unescapeName(written) : written;
  if (rest === undefined || rest.includes('\0')) return { kind: 'malformed' };
  const flag = tagged ? undefined : SHASUM_MODES[rest[0]];
  const refusal = `the line is from shasum ${flag}, which converts a file before it hashes it; check it with shasum`;
  return {
    kind: 'entry',
    digest: digest.toLowerCase(),
    names: spellings(tagged ? rest : rest.replace(/^[ *]/, '')),
    mode: flag ? { names: spellings(rest.slice(1)), refusal } : undefined,
  };
}
