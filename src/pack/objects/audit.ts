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

/** What one thread has learned since it last told another. */
export type AuditNews = ReturnType<Audit['takeNews']>;

/** All that a verification has found so far. */
export class Audit {
  readonly rules: Rules;
  readonly findings: Findings;
  readonly ledger: Ledger;
  /** In the order of OBJECT_TYPES. */
  counts: number[] = [0, 0, 0, 0];
  #totalSize = 0;

  constructor(rules: Rules, ledger = new Ledger()) {
    this.rules = rules;
    this.findings = new Findings(rules.maxFindings, rules.onlyWarned);
    this.ledger = ledger;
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

  /** What is left of `maxTotalSize`. */
  get budget(): number | undefined {
    return this.rules.maxTotalSize === undefined ? undefined : this.rules.maxTotalSize - this.#totalSize;
  }

  get isOverBudget(): boolean {
    return this.#totalSize > (this.rules.maxTotalSize ?? Number.POSITIVE_INFINITY);
  }

  /** Counts an object's declared size. Returns false, with a finding, once the total is too large. */
  declare(size: number, placeOf: () => Place): boolean {
    this.#totalSize += size;
    if (!this.isOverBudget) return true;
    const message = `the objects expand to more than the limit of ${this.rules.maxTotalSize} bytes in all`;
    this.findings.add(errorAt(placeOf(), 'tooLarge', message));
    return false;
  }

  takeNews(): { counts: number[]; tally: Findings['tally']; links: ReturnType<Ledger['takeNews']> } {
    const { counts } = this;
    this.counts = [0, 0, 0, 0];
    return { counts, tally: this.findings.takeTally(), links: this.ledger.takeNews() };
  }

  addNews({ counts, tally, links }: AuditNews): void {
    this.counts = this.counts.map((count, type) => count + counts[type]);
    this.findings.addTally(tally);
    this.ledger.addNews(links);
  }

  /** Takes over the outcome of an audit whose links were settled on their own. */
  absorb(other: Audit): void {
    this.#totalSize += other.#totalSize;
    this.addNews({ counts: other.counts, tally: other.findings.tally, links: new Ledger(true).takeNews() });
  }

  result(): VerifyResult {
    const [commit, tree, blob, tag] = this.counts;
    return { ok: this.findings.tally.errors === 0, counts: { commit, tree, blob, tag }, ...this.findings.list() };
  }
}
