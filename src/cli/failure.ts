// Reports a file that could not be hashed or verified.

import type { CorruptObjectError } from '../git/problems.js';
import { reasonOf } from '../node/io/errors.js';
import { Sha1CollisionError } from '../sha1/collision-error.js';
import type { Name } from './arguments.js';
import { collisionFields, explainAttack } from './attack.js';
import { EXIT, raiseExitCode } from './outcome.js';
import { fileFields, printJson, shown, warn } from './output.js';

/** Says why a file gave no result, and sets the exit status. */
export function reportFailure(name: Name | undefined, error: Error & { code?: string }, json?: boolean): void {
  const collisions = error instanceof Sha1CollisionError ? error.collisions : undefined;
  const { problem, offset } = error as CorruptObjectError;
  let message = collisions ? explainAttack(collisions) : reasonOf(error);
  if (error.code === 'ERR_CORRUPT_OBJECT')
    message = `${problem} at byte ${offset}: ${message} (--literally skips this check)`;
  raiseExitCode(collisions ? EXIT.attack : EXIT.failure);
  warn(name === undefined ? message : `${shown(name)}: ${message}`);
  if (!json) return;
  const file = name !== undefined && fileFields(name);
  printJson({
    ...file,
    error: message,
    code: error.code,
    problem,
    collisions: collisions && collisionFields(collisions),
  });
}
