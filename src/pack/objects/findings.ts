import { CorruptObjectError, type ProblemId, type Severity } from '../../git/problems.js';
import type { Collision } from '../../sha1/collision.js';
import { Sha1CollisionError } from '../../sha1/collision-error.js';
import { type ObjectId, trustedObjectId } from '../../sha1/object-id.js';

export interface Finding {
  severity: Severity;
  problem: ProblemId | 'collision' | 'tooLarge' | 'unreadable';
  message: string;
  /** Missing for a pack in memory. */
  file?: string;
  /** Where in the pack or file: for a packed object, the start of its entry. */
  offset: number;
  /** Missing for damage to a whole file, and for an unreadable object in a pack that has no index. */
  id?: ObjectId;
  /** Where in the object's content, for a problem with its format or its links. */
  contentOffset?: number;
  /** For `missingBase`. */
  baseId?: ObjectId;
  /** For `collision`. */
  collisions?: readonly Collision[];
}

/** A finding with its ids in hex, so that it can be sent between threads. */
export type PlainFinding = Omit<Finding, 'id' | 'baseId'> & { id?: string; baseId?: string };

export type Place = Pick<PlainFinding, 'file' | 'offset' | 'id'>;

export function placeIn(file: string | undefined, offset: number): Place {
  return file === undefined ? { offset } : { file, offset };
}

export function errorAt(place: Place, problem: Finding['problem'], message: string): PlainFinding {
  return { severity: 'error', problem, message, ...place };
}

export function warningAt(place: Place, problem: Finding['problem'], message: string): PlainFinding {
  return { severity: 'warning', problem, message, ...place };
}

/** What a source of bytes throws when it cannot read. */
export class UnreadableError extends Error {}

/** Rethrows whatever is not about the data, such as an abort. */
export function findingFor(error: unknown, place: Place): PlainFinding {
  if (error instanceof CorruptObjectError) return errorAt(place, error.problem, error.message);
  if (error instanceof Sha1CollisionError)
    return { ...errorAt(place, 'collision', error.message), collisions: error.collisions };
  if (error instanceof UnreadableError) return errorAt(place, 'unreadable', error.message);
  if ((error as { code?: string } | undefined)?.code !== 'ERR_OBJECT_TOO_LARGE') throw error;
  return errorAt(place, 'tooLarge', (error as Error).message);
}

/** For a parser of a whole file, whose offsets are the file's. */
export function findingInFile(error: unknown, file: string | undefined): PlainFinding {
  return findingFor(error, placeIn(file, error instanceof CorruptObjectError ? error.offset : 0));
}

function compareText(a = '', b = ''): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

/** A total order, so that the result does not depend on which thread found what. */
function byPlace(a: PlainFinding, b: PlainFinding): number {
  return (
    compareText(a.file, b.file) ||
    a.offset - b.offset ||
    (a.contentOffset ?? -1) - (b.contentOffset ?? -1) ||
    compareText(a.id, b.id)
  );
}

function rankOf({ problem, severity }: PlainFinding): number {
  return problem === 'collision' ? 0 : severity === 'error' ? 1 : 2;
}

export interface Tally {
  kept: PlainFinding[];
  errors: number;
  warnings: number;
  collisions: number;
}

export function emptyTally(): Tally {
  return { kept: [], errors: 0, warnings: 0, collisions: 0 };
}

/** Counts every finding, and keeps the gravest. */
export class Findings {
  readonly #most: number;
  readonly #onlyWarned: Finding['problem'][];
  tally: Tally = emptyTally();

  constructor(most: number, onlyWarned: Finding['problem'][]) {
    this.#most = most;
    this.#onlyWarned = onlyWarned;
  }

  add(finding: PlainFinding): void {
    if (this.#onlyWarned.includes(finding.problem)) finding.severity = 'warning';
    this.tally[finding.severity === 'error' ? 'errors' : 'warnings']++;
    if (finding.problem === 'collision') this.tally.collisions++;
    this.keep(finding);
  }

  /** In the order of their places; or the gravest first, if some had to go. */
  list(): { findings: Finding[]; omitted: number } {
    const { kept, errors, warnings } = this.tally;
    if (errors + warnings > this.#most) this.#trim();
    else kept.sort(byPlace);
    const findings = kept.map(({ id, baseId, ...rest }) => ({
      ...rest,
      ...(id && { id: trustedObjectId(id) }),
      ...(baseId && { baseId: trustedObjectId(baseId) }),
    }));
    return { findings, omitted: errors + warnings - kept.length };
  }

  /** For one that is counted already. */
  keep(finding: PlainFinding): void {
    if (this.tally.kept.push(finding) > 2 * this.#most) this.#trim();
  }

  #trim(): void {
    this.tally.kept.sort((a, b) => rankOf(a) - rankOf(b) || byPlace(a, b)).splice(this.#most);
  }
}
