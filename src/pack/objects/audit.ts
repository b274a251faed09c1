import { reporter } from '../../git/checker/policy.js';
import type { Report } from '../../git/checker/report.js';
import type { ObjectType } from '../../object/header.js';
import { errorAt, type Finding, Findings, type Place } from './findings.js';
import { Ledger } from './ledger.js';
import type { Rules } from './rules.js';

export interface VerifyResult {
  /** No finding is an error, kept or not. */
  ok: boolean;
  /** The objects that could be read and hashed. One that is stored twice counts twice. */
  counts: Record<ObjectType, number>;
  findings: Finding[];
  /** The findings beyond `maxFindings`. */
  omitted: number;
}

/** All that a verification has found so far. */
export class Audit {
  readonly rules: Rules;
  readonly findings: Findings;
  readonly ledger: Ledger = new Ledger();
  /** In the order of OBJECT_TYPES. */
  counts: number[] = [0, 0, 0, 0];
  /** The sizes that objects have declared. */
  totalSize = 0;

  constructor(rules: Rules) {
    this.rules = rules;
    this.findings = new Findings(rules.maxFindings, rules.onlyWarned);
  }

  /** For the problems of one object, whose place is asked only if it has any. */
  reportFor(placeOf: () => Place, isOnlyWarned = false): Report {
    return reporter(
      this.rules.policy,
      () => placeOf().id ?? '',
      ({ problem, severity, message, offset }) =>
        this.findings.add({
          severity: isOnlyWarned ? 'warning' : severity,
          problem,
          message,
          ...placeOf(),
          contentOffset: offset,
        }),
    );
  }

  get isOverBudget(): boolean {
    return this.totalSize > (this.rules.maxTotalSize ?? Number.POSITIVE_INFINITY);
  }

  /** Counts an object's declared size. Returns false, with a finding, once the total is too large. */
  declare(size: number, placeOf: () => Place): boolean {
    this.totalSize += size;
    if (!this.isOverBudget) return true;
    const message = `the objects expand to more than the limit of ${this.rules.maxTotalSize} bytes in all`;
    this.findings.add(errorAt(placeOf(), 'tooLarge', message));
    return false;
  }

  result(): VerifyResult {
    const [commit, tree, blob, tag] = this.counts;
    return { ok: this.findings.tally.errors === 0, counts: { commit, tree, blob, tag }, ...this.findings.list() };
  }
}
