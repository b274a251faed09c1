// Decides what ignore rules say of a path, after gitignore(5). A sparse checkout lists its paths in the same form.

import { linesOf, PathPattern, type RuleFile, RuleList, toSubject } from './path-pattern.js';

function withoutTrailingSpaces(line: string): string {
  let end = 0;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === '\\') end = ++at + 1;
    else if (line[at] !== ' ') end = at + 1;
  }
  return line.slice(0, end);
}

export class IgnoreRules {
  readonly #ignoresCase: boolean;
  /** The last pattern of the file comes first. */
  readonly #patterns: RuleList<{ pattern: PathPattern }>;
  readonly #outer: IgnoreRules | undefined;

  constructor(ignoresCase: boolean, patterns: PathPattern[] = [], outer?: IgnoreRules) {
    this.#ignoresCase = ignoresCase;
    this.#patterns = new RuleList(patterns.map((pattern) => ({ pattern })));
    this.#outer = outer;
  }

  /** Gives these rules, overridden by those of a file in `folder`. */
  with(file: RuleFile | undefined, folder = ''): IgnoreRules {
    if (!file) return this;
    const patterns = linesOf(file)
      .map(withoutTrailingSpaces)
      .filter((line) => line !== '' && !line.startsWith('#'))
      .map((line) => new PathPattern(line, folder, this.#ignoresCase));
    return new IgnoreRules(this.#ignoresCase, patterns.reverse(), this);
  }

  /** Gives false if a negated rule decides, and nothing if no rule matches. The folders above the path are not looked at. */
  lists(path: string, isFolder: boolean): boolean | undefined {
    const subject = toSubject(path, isFolder, this.#ignoresCase);
    for (let rules: IgnoreRules | undefined = this; rules; rules = rules.#outer) {
      for (const { pattern } of rules.#patterns.candidatesFor(subject))
        if (pattern.matches(subject)) return !pattern.isNegated;
    }
    return undefined;
  }
}
