// Applies the files `shallow` and `info/grafts`, which change the parents that a commit must have.

import type { Work } from '../../base/steps.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { findingInFile } from '../../pack/fsck/findings.js';
import { AS, AS_ANYTHING, breaksLink, REACHED, WAS_READ } from '../../pack/fsck/object-flags.js';
import { idFromHex } from '../../pack/objects/ids.js';
import { parseShallow } from '../../repository/layout/paths.js';
import { type Grafts, readGrafts } from '../../repository/refs/grafts.js';
import { joinPath } from '../io/paths.js';
import type { DiskFiles } from '../repository/disk-files.js';
import { type Reporting, reportDamage } from './report-damage.js';

export interface Cuts {
  /** The parents that these commits name themselves may be absent. */
  commits: Set<string>;
  /** A commit at the edge of a shallow clone has no graft here, since it has no parents at all. */
  grafts: Grafts;
  graftsFile: string;
}

/** A damaged file is reported, and cuts nothing off. */
export function* readCuts(gitDir: string, shallowFile: string, context: Reporting & { files: DiskFiles }): Work<Cuts> {
  const graftsFile = joinPath(gitDir, 'info', 'grafts');
  let boundaries: string[] = [];
  let grafts: Grafts = new Map();
  try {
    boundaries = parseShallow(context.files.readFile(shallowFile) ?? new Uint8Array(0));
  } catch (error) {
    reportDamage(context, findingInFile(error, shallowFile));
  }
  try {
    grafts = yield* readGrafts(context.files, gitDir);
  } catch (error) {
    reportDamage(context, findingInFile(error, graftsFile));
  }
  for (const id of boundaries) grafts.delete(id);
  return { commits: new Set([...boundaries, ...grafts.keys()]), grafts, graftsFile };
}

/** Makes the connectivity check look for each grafted commit and its parents. */
export function markGrafts({ grafts }: Cuts, { flags }: FsckContext): void {
  for (const [commit, parents] of grafts) {
    flags.mark(idFromHex(commit), 0, AS_ANYTHING);
    for (const parent of parents) flags.mark(idFromHex(parent), 0, AS.commit);
  }
}

/** It is called after the connectivity check. With `hasRefs`, a graft that no ref leads to only warns. */
export function reportGrafts({ grafts, graftsFile }: Cuts, context: FsckContext, hasRefs: boolean): void {
  for (const [id, parents] of grafts) {
    const flags = context.flags.flagsOf(idFromHex(id));
    if ((flags & WAS_READ) === 0) continue;
    const isUnreached = hasRefs && (flags & REACHED) === 0;
    const report = context.reportFor(() => ({ file: graftsFile, offset: 0, id }), isUnreached ? 'warning' : 'error');
    for (const parent of parents) {
      const parentFlags = context.flags.flagsOf(idFromHex(parent));
      const fault = context.flags.describeBrokenLink(parent, parentFlags);
      if (breaksLink(parentFlags, AS.commit))
        report('brokenLink', `info/grafts gives it the parent ${parent}, which ${fault}`, 0);
    }
  }
}
