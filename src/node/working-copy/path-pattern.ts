// Reads the lines and the patterns that ignore rules and attributes have in common, after gitignore(5).

import { unsupported } from '../../repository/layout/format.js';
import { foldCase, Wildcard } from './wildcard.js';

/** A file of rules has one character for each of its bytes, as have all paths that rules are asked about. */
export interface RuleFile {
  text: string;
  /** This names the file in an error. */
  source: string;
}

/** A rule takes many times the memory of its line. */
const MOST_LINES = 100_000;

export function linesOf({ text, source }: RuleFile): string[] {
  const lines = text.replace(/^\xef\xbb\xbf/, '').split('\n', MOST_LINES + 2);
  if (lines.at(-1) === '') lines.pop();
  if (lines.length > MOST_LINES) throw unsupported(source, `has over ${MOST_LINES} lines`);
  return lines.map((line) => line.replace(/\r$/, '').split('\0', 1)[0]);
}

/** This is a path from the top of the work tree, made ready for many patterns. */
export interface Subject {
  path: string;
  nameStart: number;
  isFolder: boolean;
}

export function toSubject(path: string, isFolder: boolean, ignoresCase: boolean): Subject {
  return { path: ignoresCase ? foldCase(path) : path, nameStart: path.lastIndexOf('/') + 1, isFolder };
}

export class PathPattern {
  readonly isNegated: boolean;
  readonly #needsFolder: boolean;
  /** A pattern with a slash matches the path from its own folder, which ends here. Any other matches the name. */
  readonly #pathStart: number | undefined;
  readonly #wildcard: Wildcard;
  /** Whether the pattern is a star and then only what fits in the wildcard's `ending`, as `*.txt` is. */
  readonly #needsOnlyEnding: boolean;

  /** `folder` is the path of the folder whose file has the pattern, with a slash after each part. */
  constructor(text: string, folder: string, ignoresCase: boolean) {
    this.isNegated = text.startsWith('!');
    this.#needsFolder = text.endsWith('/');
    const pattern = text.slice(Number(this.isNegated), text.length - Number(this.#needsFolder));
    this.#pathStart = pattern.includes('/') ? folder.length : undefined;
    this.#wildcard = new Wildcard(pattern.replace(/^\//, ''), ignoresCase);
    this.#needsOnlyEnding = /^\*[-.\w]{0,16}$/.test(pattern);
  }

  /** The subject must lie below the pattern's folder. */
  matches({ path, nameStart, isFolder }: Subject): boolean {
    if (!path.endsWith(this.#wildcard.ending) || (this.#needsFolder && !isFolder)) return false;
    return this.#needsOnlyEnding || this.#wildcard.matches(path.slice(this.#pathStart ?? nameStart));
  }

  /** Gives the character that every matching path ends in, or '' if that can be any. */
  get lastCharacter(): string {
    return this.#wildcard.ending.slice(-1);
  }
}

/** A list of rules may be long, so it hands out only those that can match a path's last character, in their order. */
export class RuleList<Rule extends { pattern: PathPattern }> {
  readonly #rules: Rule[];
  readonly #byLastCharacter = new Map<string, Rule[]>();

  constructor(rules: Rule[]) {
    this.#rules = rules;
  }

  candidatesFor({ path }: Subject): Rule[] {
    const last = path[path.length - 1];
    let rules = this.#byLastCharacter.get(last);
    if (!rules) {
      rules = this.#rules.filter(({ pattern }) => pattern.lastCharacter === '' || pattern.lastCharacter === last);
      this.#byLastCharacter.set(last, rules);
    }
    return rules;
  }
}
