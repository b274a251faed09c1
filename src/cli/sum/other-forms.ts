// Reads the lists that sha1sum cannot read at all: those of gpg, of PowerShell, and of an old OpenSSL on a pipe.

import { ALGORITHM_BY_DIGITS, type ChecksumLine, parseChecksumLine, spellings } from './checksum-line.js';

/** A reading says what the next lines mean, and how many of them belong together. */
type Reading = { line: ChecksumLine; count: number } | undefined;

const CUT_PATH = 'PowerShell has cut this path short; save the table with Out-File -Width 4096';

function entry(digits: string, name: string, algorithm = ALGORITHM_BY_DIGITS[digits.length] ?? 'SHA1'): ChecksumLine {
  if (!/^SHA-?1$/i.test(algorithm)) return { kind: 'malformed', otherAlgorithm: algorithm };
  if (digits.length !== 40 || name.includes('\0')) return { kind: 'malformed' };
  return { kind: 'entry', digest: digits.toLowerCase(), names: spellings(name) };
}

function powerShellEntry(algorithm: string, digits: string, path: string): ChecksumLine {
  const line = entry(digits, path, algorithm);
  return line.kind === 'entry' && /(\.\.\.|\xe2\x80\xa6)$/.test(path) ? { ...line, whyAbsent: CUT_PATH } : line;
}

/** Reads the output of `Get-FileHash`, as a table or through `Format-List`. */
function readPowerShell(lines: string[], at: number): Reading {
  if (/^(Algorithm +Hash( +Path)?|-{9} +-{4}( +-{4})?)$/.test(lines[at])) return { line: { kind: 'blank' }, count: 1 };
  const row = /^(SHA\d+|MD5) +([0-9A-F]{32,})(?: +(.*))?$/s.exec(lines[at]);
  if (row) return { line: powerShellEntry(row[1], row[2], row[3] ?? ''), count: 1 };
  const list = /^Algorithm : (\w+)\nHash +: ([0-9A-F]+)\nPath +: ?(.*)$/.exec(lines.slice(at, at + 3).join('\n'));
  return list ? { line: powerShellEntry(list[1], list[2], list[3]), count: 3 } : undefined;
}

const GROUPS = /^ *(?:[0-9a-f]{40}|(?:[0-9a-f]{2,8}(?: +|$))*)$/i;
const LONGEST_DIGEST = 128;

/** `gpg --print-md` groups the digits, and after a long name goes on in further lines. */
function readGpg(lines: string[], at: number): Reading {
  const colon = lines[at].lastIndexOf(':');
  const [, algorithm, groups] = /^(?: *(\w+) =)?(.*)$/s.exec(lines[at].slice(colon + 1)) as RegExpExecArray;
  if (!GROUPS.test(groups)) return undefined;
  let written = groups.trim();
  let count = 1;
  const digits = (): string => written.replaceAll(' ', '');
  // Only SHA-1 and RIPEMD-160 come in groups of four.
  const isWhole = (): boolean => digits().length >= (/^(\w{4} |\w{40}$)/.test(written) ? 40 : LONGEST_DIGEST);
  while (at + count < lines.length && !isWhole() && GROUPS.test(lines[at + count]))
    written = `${written} ${lines[at + count++]}`.trim();
  return { line: entry(digits(), lines[at].slice(0, Math.max(0, colon)), algorithm), count };
}

function readOpenSsl(lines: string[], at: number): Reading {
  const digits = /^\(stdin\)= ([0-9a-f]+)$/.exec(lines[at])?.[1];
  return digits ? { line: entry(digits, ''), count: 1 } : undefined;
}

/** Gives a meaning for each line. Those that an entry has used up are blank. */
export function readOtherForms(texts: string[]): ChecksumLine[] {
  const lines = texts.map((text) => text.replace(/^(\xef\xbb\xbf)?[ \t]*|(?<![ \t])[ \t]+$/g, ''));
  const meanings: ChecksumLine[] = [];
  while (meanings.length < lines.length) {
    const at = meanings.length;
    const { line, count } = readPowerShell(lines, at) ??
      readOpenSsl(lines, at) ??
      readGpg(lines, at) ?? { line: parseChecksumLine(texts[at]), count: 1 };
    meanings.push(line, ...Array<ChecksumLine>(count - 1).fill(line.kind === 'entry' ? { kind: 'blank' } : line));
  }
  return meanings;
}
