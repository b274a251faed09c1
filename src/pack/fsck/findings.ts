// Defines the findings that a verification reports, and turns errors into them.

import { CorruptObjectError, type ProblemId, type Severity } from '../../git/problems.js';
import type { Collision } from '../../sha1/collision.js';
import { Sha1CollisionError } from '../../sha1/collision-error.js';
import { type ObjectId, trustedObjectId } from '../../sha1/object-id.js';

export interface Finding {
  severity: Severity;
  problem: ProblemId | 'collision' | 'tooLarge' | 'unreadable';
  message: string;
  /** The file that has the problem. Only `sha1dc/node` gives it. A byte that is not UTF-8 is U+DC00 plus its value. */
  file?: string;
  /** Where the problem is in the pack or file. For a packed object, this is the start of its entry. */
  offset: number;
  /** The object's id. Damage to a whole file has none, nor has an unreadable object in a pack without an index. */
  id?: ObjectId;
  /** Where the problem is in the object's content, if the object breaks a rule or has a broken link. */
  contentOffset?: number;
  /** The id of the base that is missing, if the problem is `missingBase`. */
  baseId?: ObjectId;
  /** The blocks that end an attack, if the problem is `collision`. */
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

/** A source of bytes throws this error when it cannot read. It becomes the finding `unreadable`. */
export class UnreadableError extends Error {}

/** Whether an error says that some data is damaged, hostile, too large or unreadable. An abort, for one, does not. */
export function isAboutData(error: unknown): error is Error {
  if (error instanceof CorruptObjectError || error instanceof Sha1CollisionError) return true;
  return error instanceof UnreadableError || (error as { code?: string } | undefined)?.code === 'ERR_OBJECT_TOO_LARGE';
}

/** Turns an error into a finding. An error that is not about the data is thrown again. */
export function findingFor(error: unknown, place: Place): PlainFinding {
  if (!isAboutData(error)) throw error;
  if (error instanceof CorruptObjectError) return errorAt(place, error.problem, error.message);
  if (error instanceof Sha1CollisionError)
    return { ...errorAt(place, 'collision', error.message), collisions: error.collisions };
  return errorAt(place, error instanceof UnreadableError ? 'unreadable' : 'tooLarge', error.message);
}

/** Does the same for an error from the parser of a whole file, and takes the offset from the error. */
export function findingInFile(error: unknown, file: string | undefined): PlainFinding {
  return findingFor(error, placeIn(file, error instanceof CorruptObjectError ? error.offset : 0));
}

function compareText(a = '', b = ''): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

/** Findings are sorted by their places, so that the result does not depend on which thread found what. */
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

/** A tally has the number of all findings, and those of them that are kept. */
export interface Tally {
  kept: PlainFinding[];
  errors: number;
  warnings: number;
  collisions: number;
}

function emptyTally(): Tally {
  return { kept: [], errors: 0, warnings: 0, collisions: 0 };
}

/** This list counts every finding, and keeps the gravest `most` of them. */
export class Findings {
  readonly #most: number;
  readonly #onlyWarned: Finding['problem'][];
  tally: Tally = emptyTally();

  /** The problems in `onlyWarned` are lowered to warnings. */
  constructor(most: number, onlyWarned: Finding['problem'][] = []) {
    this.#most = most;
    this.#onlyWarned = onlyWarned;
  }

  add(finding: PlainFinding): void {
    if (this.#onlyWarned.includes(finding.problem)) finding.severity = 'warning';
    this.tally[finding.severity === 'error' ? 'errors' : 'warnings']++;
    if (finding.problem === 'collision') this.tally.collisions++;
    this.#keep(finding);
  }

  /** Empties the list, and gives what it held. */
  take(): Tally {
    const { tally } = this;
    this.tally = emptyTally();
    return tally;
  }

  /** Adds what another list held. */
  merge(other: Tally): void {
    for (const key of ['errors', 'warnings', 'collisions'] as const) this.tally[key] += other[key];
    for (const finding of other.kept) this.#keep(finding);
  }

  /** Gives the findings in the order of their places. If some had to be left out, the gravest come first. */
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

  #keep(finding: PlainFinding): void {
    if (this.tally.kept.push(finding) > 2 * this.#most) this.#trim();
  }

  #trim(): void {
    this.tally.kept.sort((a, b) => rankOf(a) - rankOf(b) || byPlace(a, b)).splice(this.#most);
  }
}
