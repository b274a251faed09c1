// Finds a file's attributes, after gitattributes(5).

import { fromLatin1, latin1 } from '../../base/text.js';
import { unquotePath } from '../../git/quoted-path.js';
import { linesOf, PathPattern, type RuleFile, RuleList, type Subject, toSubject } from './path-pattern.js';

/** An attribute is set, unset, has a value, or is unspecified. */
export type AttributeValue = boolean | string | undefined;

interface Assignment {
  name: string;
  value: AttributeValue;
}

interface Rule {
  pattern: PathPattern;
  assignments: Assignment[];
}

type Macros = Map<string, Assignment[]>;

/** Git passes over a line of this length. */
const TOO_LONG = 2048;
const NAME = /^(?!-|builtin_)[-.\w]+$/;
const BUILT_IN: RuleFile = { text: '[attr]binary -diff -merge -text', source: 'git' };

function toAssignment(word: string): Assignment {
  const [, sign, name, value] = /^([-!]?)([^=]*)(?:=(.*))?$/s.exec(word) as string[];
  if (sign === '') return { name, value: value ?? true };
  return { name, value: sign === '-' ? false : undefined };
}

function splitLine(line: string): { pattern: string; assignments: Assignment[] } {
  const inQuotes = /^"(?:[^"\\]|\\.)*"/s.exec(line)?.[0];
  const unquoted = inQuotes && unquotePath(fromLatin1(inQuotes));
  const written = unquoted ? inQuotes : line.split(/[ \t\r]/, 1)[0];
  const words = line.slice(written.length).match(/[^ \t\r]+/g) ?? [];
  return { pattern: unquoted ? latin1(unquoted) : written, assignments: words.map(toAssignment) };
}

/** The last rule comes first. Git heeds macros only in the files that apply to the whole work tree. */
function parseRules(file: RuleFile | undefined, folder: string, ignoresCase: boolean, macros?: Macros): RuleList<Rule> {
  const rules: Rule[] = [];
  for (const whole of file ? linesOf(file) : []) {
    const line = whole.replace(/^[ \t\r]+/, '');
    if (line === '' || line.startsWith('#') || whole.length >= TOO_LONG) continue;
    const { pattern, assignments } = splitLine(line);
    if (!assignments.every(({ name }) => NAME.test(name)) || pattern.startsWith('!')) continue;
    const macro = /^\[attr\](.+)/s.exec(pattern)?.[1];
    if (macro) macros?.set(macro, assignments);
    else rules.push({ pattern: new PathPattern(pattern, folder, ignoresCase), assignments });
  }
  return new RuleList(rules.reverse());
}

interface Shared {
  ignoresCase: boolean;
  macros: Macros;
  /** These are the rules of `info/attributes`, which override those of every folder. */
  overriding: RuleList<Rule>;
}

export class Attributes {
  readonly #shared: Shared;
  /** The rules of the innermost folder come first. */
  readonly #byFile: RuleList<Rule>[];

  private constructor(shared: Shared, byFile: RuleList<Rule>[]) {
    this.#shared = shared;
    this.#byFile = byFile;
  }

  /** Each of the `files` overrides those before it. The last is the `.gitattributes` at the top. */
  static atTop(files: (RuleFile | undefined)[], info: RuleFile | undefined, ignoresCase: boolean): Attributes {
    const macros: Macros = new Map();
    parseRules(BUILT_IN, '', ignoresCase, macros);
    const byFile = files.filter(Boolean).map((file) => parseRules(file, '', ignoresCase, macros));
    const overriding = parseRules(info, '', ignoresCase, macros);
    return new Attributes({ ignoresCase, macros, overriding }, byFile.reverse());
  }

  /** Gives these attributes, overridden by those of a file in `folder`. */
  with(file: RuleFile | undefined, folder: string): Attributes {
    if (!file) return this;
    return new Attributes(this.#shared, [parseRules(file, folder, this.#shared.ignoresCase), ...this.#byFile]);
  }

  /** Unlike an ignore rule, a pattern that matches a folder says nothing of the files in it. */
  of(path: string): Map<string, AttributeValue> {
    const subject = toSubject(path, false, this.#shared.ignoresCase);
    const values = new Map<string, AttributeValue>();
    this.#apply(this.#shared.overriding, subject, values);
    for (const rules of this.#byFile) this.#apply(rules, subject, values);
    return values;
  }

  #apply(rules: RuleList<Rule>, subject: Subject, values: Map<string, AttributeValue>): void {
    rules.candidatesFor(subject).forEach((rule) => {
      if (rule.pattern.matches(subject)) this.#assign(rule.assignments, values);
    });
  }

  /** Rules are applied from the strongest down, so an attribute keeps its first value. No macro is expanded twice. */
  #assign(assignments: Assignment[], values: Map<string, AttributeValue>): void {
    const waiting = assignments.slice();
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      if (values.has(next.name)) continue;
      values.set(next.name, next.value);
      const macro = next.value === true && this.#shared.macros.get(next.name);
      if (macro) waiting.push(...macro);
    }
  }
}
