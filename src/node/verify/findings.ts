import { CorruptObjectError } from '../../git/problems.js';
import { Sha1CollisionError } from '../../sha1/collision-error.js';
import { trustedObjectId } from '../../sha1/object-id.js';
import { hasCode, isSystemError, reasonOf } from '../io/errors.js';
import type { Finding } from './types.js';

/** A finding with its ids in hex, so that it can be sent between threads. */
export type PlainFinding = Omit<Finding, 'id' | 'baseId'> & { id?: string; baseId?: string };

export type Place = Pick<PlainFinding, 'file' | 'offset' | 'id'>;

export function errorAt(place: Place, problem: Finding['problem'], message: string): PlainFinding {
  return { severity: 'error', problem, message, ...place };
}

/** Rethrows whatever is not about the data, such as an abort. */
export function findingFor(error: unknown, place: Place): PlainFinding {
  if (error instanceof CorruptObjectError) return errorAt(place, error.problem, error.message);
  if (error instanceof Sha1CollisionError)
    return { ...errorAt(place, 'collision', error.message), collisions: error.collisions };
  if (hasCode(error, 'ERR_OBJECT_TOO_LARGE')) return errorAt(place, 'tooLarge', (error as Error).message);
  if (isSystemError(error)) return errorAt(place, 'unreadable', reasonOf(error));
  throw error;
}

/** For a parser of a whole file, whose offsets are the file's. */
export function findingInFile(error: unknown, file: string): PlainFinding {
  return findingFor(error, { file, offset: error instanceof CorruptObjectError ? error.offset : 0 });
}

export function toFinding({ id, baseId, ...rest }: PlainFinding): Finding {
  return { ...rest, ...(id && { id: trustedObjectId(id) }), ...(baseId && { baseId: trustedObjectId(baseId) }) };
}
