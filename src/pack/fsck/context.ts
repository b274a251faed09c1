// Defines the one context that every stage of a verification is given.

import type { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import { reporter } from '../../git/checker/policy.js';
import type { Report } from '../../git/checker/report.js';
import type { Severity } from '../../git/problems.js';
import type { ObjectType } from '../../object/header.js';
import type { ObjectLookup } from '../store/store.js';
import { type Finding, Findings, type Place } from './findings.js';
import { ObjectFlags } from './object-flags.js';
import type { FsckOptions } from './options.js';
import { Progress } from './progress.js';
import { TotalSize } from './total-size.js';

export interface VerifyResult {
  /** True if there were no errors, including any beyond `maxFindings`. */
  ok: boolean;
  /** The objects that could be read and hashed. One that is stored twice counts twice. */
  counts: Record<ObjectType, number>;
  findings: Finding[];
  /** How many findings were left out because of `maxFindings`. */
  omitted: number;
}

export interface FsckSetup {
  options: FsckOptions;
  pace: Pace;
  /** The objects that the receiver has already. They are trusted. */
  store?: ObjectLookup;
  /** Gets each object once it is checked. The content is valid until the work that it returns has ended. */
  onObject?(id: Int32Array, type: ObjectType, content: Uint8Array): Work;
  /** These are given to add to findings that were made before the options were known. */
  findings?: Findings;
  flags?: ObjectFlags;
  totalSize?: TotalSize;
}

/** A context holds a verification's options, which never change, and all that it has found so far. */
export class FsckContext {
  readonly options: FsckOptions;
  readonly pace: Pace;
  readonly store: ObjectLookup | undefined;
  readonly onObject: FsckSetup['onObject'];
  readonly findings: Findings;
  readonly flags: ObjectFlags;
  readonly progress: Progress;
  /** How many objects of each type were hashed, in the order of OBJECT_TYPES. */
  readonly counts: number[] = [0, 0, 0, 0];
  readonly totalSize: TotalSize;

  constructor({ options, pace, store, onObject, findings, flags, totalSize }: FsckSetup) {
    this.options = options;
    this.pace = pace;
    this.progress = new Progress(pace);
    this.store = store;
    this.onObject = onObject;
    this.findings = findings ?? new Findings(options.maxFindings, options.onlyWarned);
    this.flags = flags ?? new ObjectFlags();
    this.totalSize = totalSize ?? new TotalSize(options.maxTotalSize);
  }

  /** Gives the function to which the rules report one object's problems. `placeOf` is asked only if there are any. */
  reportFor(placeOf: () => Place, gravest: Severity = 'error'): Report {
    return reporter(
      this.options.policy,
      () => placeOf().id ?? '',
      ({ problem, severity, message, offset }) =>
        this.findings.add({
          severity: gravest === 'error' ? severity : gravest,
          problem,
          message,
          ...placeOf(),
          contentOffset: offset,
        }),
    );
  }

  /** Forgets the findings and counts so far. A pack that is too large gets the same result however far it was read. */
  discardResults(): void {
    this.findings.take();
    this.counts.fill(0);
  }

  result(): VerifyResult {
    const [commit, tree, blob, tag] = this.counts;
    return { ok: this.findings.tally.errors === 0, counts: { commit, tree, blob, tag }, ...this.findings.list() };
  }
}
