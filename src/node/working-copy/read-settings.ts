// Reads git's settings from its config files, their includes and the environment, after git-config(1).

import { dirname, isAbsolute, resolve, sep } from 'node:path';
import { runAll } from '../../base/steps.js';
import { fromLatin1, latin1 } from '../../base/text.js';
import { parseConfig } from '../../git/config.js';
import { fromByteString, isDirectory, pathFrom, realPath, toByteString } from '../io/paths.js';
import { expandPath, LONGEST_RULE_FILE, readRuleFile, sharedConfigFiles } from './setting-files.js';
import { badConfig, Settings } from './settings.js';
import { foldCase, Wildcard } from './wildcard.js';

/** This is what the conditions of `includeIf` ask about. */
export interface ConfigScope {
  /** These are the repository's own config files. */
  files: string[];
  gitDir: string;
  workTree: string;
  branch(): string | undefined;
}

/** Git has the same limit. */
const DEEPEST_INCLUDE = 10;
/** Files that each include the next one many times would never end within that depth. */
const MOST_INCLUDES = 1000;

const withSlashes = (path: string): string => toByteString(path.replaceAll(sep, '/'));
const withAllBelow = (pattern: string): string => (pattern.endsWith('/') ? `${pattern}**` : pattern);

function matchesFolder(given: string, folder: string, file: string | undefined, ignoresCase: boolean): boolean {
  let pattern = toByteString(expandPath(fromByteString(given)));
  if (given.startsWith('~')) pattern = pattern.replaceAll(sep, '/');
  if (pattern.startsWith('./') && file)
    pattern = withSlashes(dirname(realPath(file))).replace(/[*?[\\]/g, '\\$&') + pattern.slice(1);
  else if (!isAbsolute(pattern)) pattern = `**/${pattern}`;
  const wildcard = new Wildcard(withAllBelow(pattern), ignoresCase);
  const spellings = [resolve(folder), isDirectory(folder) ? realPath(folder) : folder].map(withSlashes);
  return spellings.some((path) => wildcard.matches(ignoresCase ? foldCase(path) : path));
}

/** Gives the names and values that `GIT_CONFIG_COUNT` and `git -c` pass on. */
function* settingsInEnvironment(): Generator<[string, string | true]> {
  const { GIT_CONFIG_COUNT = '', GIT_CONFIG_PARAMETERS = '' } = process.env;
  if (!/^\d*$/.test(GIT_CONFIG_COUNT)) throw badConfig('has a GIT_CONFIG_COUNT that is no number');
  for (let n = 0; n < Number(GIT_CONFIG_COUNT); n++) {
    const name = process.env[`GIT_CONFIG_KEY_${n}`];
    const value = process.env[`GIT_CONFIG_VALUE_${n}`];
    if (!name || value === undefined) throw badConfig(`lacks GIT_CONFIG_KEY_${n} or GIT_CONFIG_VALUE_${n}`);
    yield [toByteString(name), toByteString(value)];
  }
  // Each is quoted for the shell, as 'name'='value' or as 'name=value'.
  const inQuotes = String.raw`'((?:'\\['!]'|[^'])*)'`;
  const unescaped = (text: string): string => toByteString(text.replace(/'\\(.)'/g, '$1'));
  const parameters = GIT_CONFIG_PARAMETERS.matchAll(new RegExp(`${inQuotes}(=(?:${inQuotes})?)?`, 'g'));
  for (const [, first, hasEquals, second] of parameters) {
    const [, name, value] = hasEquals ? [undefined, first, second] : (/^([^=]*)(?:=(.*))?$/s.exec(first) as string[]);
    yield [unescaped(name as string), value === undefined ? true : unescaped(value)];
  }
}

class SettingsReader {
  readonly settings = new Settings();
  readonly remoteUrls: string[] = [];
  asksForRemotes = false;
  readonly #scope: ConfigScope;
  readonly #knownUrls: string[];
  #includes = 0;
  #bytesLeft = LONGEST_RULE_FILE;

  constructor(scope: ConfigScope, knownUrls: string[]) {
    this.#scope = scope;
    this.#knownUrls = knownUrls;
    for (const file of [...sharedConfigFiles(), ...scope.files]) this.#readFile(file, 0);
    for (const [name, value] of settingsInEnvironment()) {
      const dot = name.lastIndexOf('.');
      const section = name.slice(0, dot).replace(/^[^.]*/, foldCase);
      this.#setterFor(section, undefined, 0)(foldCase(name.slice(dot + 1)), value);
    }
  }

  #readFile(file: string, depth: number): void {
    const text = readRuleFile(file)?.text;
    if (text === undefined) return;
    if (depth > DEEPEST_INCLUDE)
      throw badConfig(`has includes over ${DEEPEST_INCLUDE} deep, or in a loop, at '${file}'`);
    this.#bytesLeft -= text.length;
    if (this.#bytesLeft < 0) throw badConfig(`is longer than ${LONGEST_RULE_FILE} bytes in all, at '${file}'`);
    let set = this.#setterFor('', file, depth);
    const syntaxError = runAll(
      parseConfig(fromLatin1(text), {
        section: (name) => {
          set = this.#setterFor(latin1(name), file, depth);
        },
        entry: (key, value) => set(latin1(key), value ? latin1(value) : true),
      }),
    );
    if (syntaxError >= 0)
      throw badConfig(`has a syntax error in line ${text.slice(0, syntaxError).split('\n').length} of '${file}'`);
  }

  #setterFor(section: string, file: string | undefined, depth: number): (key: string, value: string | true) => void {
    const values = this.settings.section(section);
    let isIncluded: boolean | undefined;
    return (key, value) => {
      values.set(key, value);
      if (value === true) return;
      if (key === 'url' && section.startsWith('remote.')) this.remoteUrls.push(value);
      if (key !== 'path' || !/^include($|if\.)/.test(section)) return;
      if (++this.#includes > MOST_INCLUDES) throw badConfig(`has over ${MOST_INCLUDES} includes`);
      isIncluded ??= section === 'include' || this.#holds(section.slice('includeif.'.length), file);
      if (isIncluded) this.#readFile(pathFrom(dirname(file ?? '.'), expandPath(fromByteString(value))), depth + 1);
    };
  }

  /** A condition that git does not know is false. */
  #holds(condition: string, file: string | undefined): boolean {
    const [, kind, anyCase, pattern] =
      /^(gitdir|worktree|onbranch|hasconfig:remote\.\*\.url)((?<=dir|tree)\/i)?:(.*)$/s.exec(condition) ?? [];
    if (!kind) return false;
    if (kind === 'gitdir') return matchesFolder(pattern, this.#scope.gitDir, file, anyCase !== undefined);
    if (kind === 'worktree') return matchesFolder(pattern, this.#scope.workTree, file, anyCase !== undefined);
    if (kind === 'onbranch') {
      const branch = this.#scope.branch();
      return branch !== undefined && new Wildcard(withAllBelow(pattern), false).matches(toByteString(branch));
    }
    this.asksForRemotes = true;
    const wildcard = new Wildcard(pattern, false);
    return this.#knownUrls.some((url) => wildcard.matches(url));
  }
}

export function readSettings(scope: ConfigScope): Settings {
  const first = new SettingsReader(scope, []);
  // A condition may ask for a remote that only a later file names.
  return (first.asksForRemotes ? new SettingsReader(scope, first.remoteUrls) : first).settings;
}
