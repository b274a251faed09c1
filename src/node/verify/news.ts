// What one thread's audit has learned since it last told another.

import { withRoomFor } from '../../base/arrays.js';
import { Audit } from '../../pack/objects/audit.js';
import { emptyTally, type Tally } from '../../pack/objects/findings.js';
import { RECORD, VALUE } from '../../pack/objects/id-table.js';
import { copyId } from '../../pack/objects/ids.js';
import { Ledger } from '../../pack/objects/ledger.js';
import type { Rules } from '../../pack/objects/rules.js';

export interface AuditNews {
  counts: number[];
  tally: Tally;
  /** Records of an id and what it is wanted as. */
  links: Int32Array;
  hasOverflowed: boolean;
}

/** What each thread needs for an audit of its own. */
export interface Assignment {
  rules: Rules;
  objectCount: number;
}

class JournalLedger extends Ledger {
  journal: Int32Array = new Int32Array(RECORD);
  journalEnd = 0;

  override mark(ids: Int32Array, at: number, flags: number): number {
    const before = super.mark(ids, at, flags);
    if ((flags & ~before) === 0) return before;
    this.journal = withRoomFor(this.journalEnd + RECORD, this.journal);
    copyId(ids, at, this.journal, this.journalEnd);
    this.journal[this.journalEnd + VALUE] = flags;
    this.journalEnd += RECORD;
    return before;
  }
}

export class ThreadAudit extends Audit {
  override readonly ledger: JournalLedger = new JournalLedger();

  constructor({ rules, objectCount }: Assignment) {
    super(rules);
    this.ledger.objectCount = objectCount;
  }

  takeNews(): AuditNews {
    const { counts, findings, ledger } = this;
    const { tally } = findings;
    const links = ledger.journal.slice(0, ledger.journalEnd);
    this.counts = [0, 0, 0, 0];
    findings.tally = emptyTally();
    ledger.journalEnd = 0;
    return { counts, tally, links, hasOverflowed: ledger.hasOverflowed };
  }
}

export function addOutcome(audit: Audit, counts: number[], tally: Tally): void {
  audit.counts = audit.counts.map((count, type) => count + counts[type]);
  for (const key of ['errors', 'warnings', 'collisions'] as const) audit.findings.tally[key] += tally[key];
  for (const finding of tally.kept) audit.findings.keep(finding);
}

export function addNews(audit: Audit, { counts, tally, links, hasOverflowed }: AuditNews): void {
  addOutcome(audit, counts, tally);
  for (let at = 0; at < links.length; at += RECORD) audit.ledger.want(links, at, links[at + VALUE]);
  audit.ledger.hasOverflowed ||= hasOverflowed;
}
