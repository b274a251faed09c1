// Decides what to verify, given the arguments and git's environment.

import { joinPath, statOf } from '../../node/io/paths.js';
import type { RelatedPaths } from '../../node/verify/targets.js';
import type { Target } from '../../node/verify/verify.js';
import { listIn, searchForRepository, variable } from '../environment.js';

function storeOfHook(): RelatedPaths | undefined {
  const objectDirectories = listIn('GIT_ALTERNATE_OBJECT_DIRECTORIES');
  if (objectDirectories.length === 0) return undefined;
  return {
    objectDirectories,
    gitDir: joinPath(objectDirectories[0], '..'),
    shallowFile: variable('GIT_SHALLOW_FILE'),
  };
}

export interface Choice {
  target: Target;
  path: string;
  relatedPaths?: RelatedPaths;
}

export function chooseTarget(given: string | undefined, isObjectFolder: boolean): Choice {
  const quarantine = given === undefined ? variable('GIT_QUARANTINE_PATH') : undefined;
  if (isObjectFolder || quarantine)
    return { target: 'objects', path: given ?? quarantine ?? '.', relatedPaths: storeOfHook() };
  if (given !== undefined) {
    const isPack = statOf(given)?.isDirectory() === false && !/(^|[/\\])\.git$/.test(given);
    return isPack ? { target: 'pack', path: given.replace(/\.idx$/, '.pack') } : { target: 'repository', path: given };
  }
  const path = variable('GIT_DIR') ?? searchForRepository();
  const moved = variable('GIT_OBJECT_DIRECTORY');
  const objectDirectories = [...(moved ? [moved] : []), ...listIn('GIT_ALTERNATE_OBJECT_DIRECTORIES')];
  return { target: 'repository', path, relatedPaths: { objectDirectories, commonDir: variable('GIT_COMMON_DIR') } };
}
