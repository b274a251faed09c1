// Decides what to verify, given the arguments and git's environment.

import { readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { unquotePath } from '../../git/quoted-path.js';
import { joinPath, onDisk, statOf } from '../../node/io/paths.js';
import { searchUpward } from '../../node/repository/locate.js';
import type { Surroundings } from '../../node/verify/targets.js';
import type { Target } from '../../node/verify/verify.js';
import { pathFromBytes } from '../../repository/layout/paths.js';

/** Node replaces the bytes of a variable that are not UTF-8. On Linux, the original bytes can be read from /proc. */
function variable(name: string): string | undefined {
  const value = process.env[name] || undefined;
  if (process.platform !== 'linux' || !value?.includes('\ufffd')) return value;
  const entry = readFileSync('/proc/self/environ', 'latin1')
    .split('\0')
    .find((each) => each.startsWith(`${name}=`));
  return entry ? pathFromBytes(Buffer.from(entry.slice(name.length + 1), 'latin1')) : value;
}

function unquoted(item: string): string {
  const bytes = unquotePath(Buffer.from(onDisk(item)));
  return bytes ? pathFromBytes(bytes) : item;
}

/** Git puts an item in quotes if it holds the delimiter. */
function listIn(name: string): string[] {
  const item = new RegExp(`"(?:[^"\\\\]|\\\\.)*"(?=${delimiter}|$)|[^${delimiter}]+`, 'g');
  return (variable(name)?.match(item) ?? []).map(unquoted);
}

function storeOfHook(): Surroundings | undefined {
  const objectDirectories = listIn('GIT_ALTERNATE_OBJECT_DIRECTORIES');
  if (objectDirectories.length === 0) return undefined;
  return {
    objectDirectories,
    shallowFile: variable('GIT_SHALLOW_FILE') ?? joinPath(objectDirectories[0], '..', 'shallow'),
  };
}

export interface Choice {
  target: Target;
  path: string;
  surroundings?: Surroundings;
}

export function chooseTarget(given: string | undefined, isObjectFolder: boolean): Choice {
  const quarantine = given === undefined ? variable('GIT_QUARANTINE_PATH') : undefined;
  if (isObjectFolder || quarantine)
    return { target: 'objects', path: given ?? quarantine ?? '.', surroundings: storeOfHook() };
  if (given !== undefined) {
    const isPack = statOf(given)?.isDirectory() === false && !/(^|[/\\])\.git$/.test(given);
    return isPack ? { target: 'pack', path: given.replace(/\.idx$/, '.pack') } : { target: 'repository', path: given };
  }
  const crosses = /^(1|true|yes|on)$/i.test(variable('GIT_DISCOVERY_ACROSS_FILESYSTEM') ?? '');
  const path = variable('GIT_DIR') ?? searchUpward(listIn('GIT_CEILING_DIRECTORIES'), crosses);
  const moved = variable('GIT_OBJECT_DIRECTORY');
  const objectDirectories = [...(moved ? [moved] : []), ...listIn('GIT_ALTERNATE_OBJECT_DIRECTORIES')];
  return { target: 'repository', path, surroundings: { objectDirectories, commonDir: variable('GIT_COMMON_DIR') } };
}
