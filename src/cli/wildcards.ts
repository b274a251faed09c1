// Expands `*` and `?` in an argument. Unix shells do that before a command starts, and Windows shells do not.

import fs from 'node:fs';
import { parse, sep } from 'node:path';

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder || '.').sort();
  } catch {
    return [];
  }
}

/** Case does not count, as on Windows. As in a Unix shell, only a pattern that begins with a dot matches a dot-file. */
function matching(pattern: string): (name: string) => boolean {
  const source = pattern.replace(/\*+|[?.+^$|()[\]{}]/g, (special) =>
    special[0] === '*' ? '.*' : special === '?' ? '.' : `\\${special}`,
  );
  const expression = new RegExp(`^${source}$`, 'isu');
  return (name) => expression.test(name) && (pattern.startsWith('.') || !name.startsWith('.'));
}

/**
 * Gives the matching paths in order. If there are none, it gives the argument itself, which is then reported as
 * missing.
 */
export function expandWildcards(argument: string): string[] {
  // The question mark in a root such as `\\?\C:\` is no wildcard.
  const { root } = parse(argument);
  const rest = argument.slice(root.length);
  if (!/[*?]/.test(rest)) return [argument];
  let paths = [root];
  for (const part of rest.split(sep === '/' ? /(\/)/ : /([/\\])/)) {
    const names = (folder: string): string[] => (/[*?]/.test(part) ? namesIn(folder).filter(matching(part)) : [part]);
    paths = paths.flatMap((folder) => names(folder).map((name) => folder + name));
  }
  const existing = paths.filter((path) => fs.existsSync(path));
  return existing.length > 0 ? existing : [argument];
}
