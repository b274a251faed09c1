// Checks the content of a `.gitmodules` file.

import type { Steps } from '../../base/steps.js';
import { BACKSLASH, DOT, quoted, SLASH, startsWith } from '../../base/text.js';
import { beforeNul, parseConfig } from '../config.js';
import type { Report } from './report.js';
import { isBadSubmoduleUrl } from './submodule-url.js';

/** This is git's default `core.bigFileThreshold`, above which git does not load the blob. */
export const LARGEST_GITMODULES = 512 << 20;

const PREFIX = 'submodule.';

const isSeparator = (byte: number): boolean => byte === SLASH || byte === BACKSLASH;

/** The name becomes a path below .git/modules. */
function isBadSubmoduleName(name: Uint8Array): boolean {
  for (let at = 0; at + 2 <= name.length; at++) {
    if (name[at] !== DOT || name[at + 1] !== DOT || (at > 0 && !isSeparator(name[at - 1]))) continue;
    if (at + 2 === name.length || isSeparator(name[at + 2])) return true;
  }
  return name.length === 0;
}

interface Submodule {
  /** If the submodule's name is bad, this gives it for a message. */
  badName: (() => string) | undefined;
  /**
   * Git joins the section and the key into a C string, so a NUL in the section cuts the real key off. If the section is
   * `submodule.a.url` and then a NUL, git takes every key in it for `url`. This is that key, if there is such a NUL.
   */
  key: Uint8Array | undefined;
}

function submoduleOf(section: Uint8Array): Submodule | undefined {
  if (!startsWith(section, 0, PREFIX)) return undefined;
  const rest = section.subarray(PREFIX.length);
  const cut = beforeNul(rest);
  const dot = cut === rest ? rest.length : cut.lastIndexOf(DOT);
  if (dot < 0) return undefined;
  const name = cut.subarray(0, dot);
  const shown = isBadSubmoduleName(name) && name.slice(0, 200);
  return { badName: shown ? () => quoted(shown) : undefined, key: cut === rest ? undefined : cut.slice(dot + 1) };
}

function checkValue(key: Uint8Array, value: Uint8Array, offset: number, report: Report): void {
  const isKey = (name: string): boolean => key.length === name.length && startsWith(key, 0, name);
  if (isKey('url') && isBadSubmoduleUrl(value)) {
    report('gitmodulesUrl', () => `the submodule URL ${quoted(value)} is unsafe`, offset);
  } else if (isKey('path') && startsWith(value, 0, '-')) {
    report('gitmodulesPath', () => `the submodule path ${quoted(value)} looks like an option`, offset);
  } else if (isKey('update') && startsWith(value, 0, '!')) {
    report('gitmodulesUpdate', () => `the submodule's update setting ${quoted(value)} runs a command`, offset);
  }
}

export function* checkGitmodules(content: Uint8Array, report: Report): Steps {
  let submodule: Submodule | undefined;
  const syntaxError = yield* parseConfig(content, {
    section(name) {
      submodule = submoduleOf(name);
    },
    entry(key, value, offset) {
      if (!submodule) return;
      const { badName } = submodule;
      if (badName) report('gitmodulesName', () => `the submodule name ${badName()} is empty or holds '..'`, offset);
      if (value) checkValue(submodule.key ?? key, value, offset, report);
    },
  });
  if (syntaxError >= 0)
    report('gitmodulesParse', '.gitmodules has a syntax error, and is not checked past it', syntaxError);
}
