// Verifies every file that some object directories were listed to hold.

import fs from 'node:fs';
import { Audit } from '../../pack/objects/audit.js';
import { findingFor, type PlainFinding } from '../../pack/objects/findings.js';
import type { Shelf } from '../../pack/verify/shelf.js';
import { orUnreadable } from '../io/file-source.js';
import { onDisk, statOf } from '../io/paths.js';
import { openRegularFile } from '../io/read.js';
import { indexPathOf, loosePath, type ObjectListing } from '../repository/object-directory.js';
import { addOutcome } from './news.js';
import { type Run, settleWithoutRefs } from './run.js';
import { verifyLoose } from './verify-loose.js';
import { verifyPackFile } from './verify-pack-file.js';

/** What cannot be reached is reported when it is read. */
function sizeOf(path: string): number {
  try {
    return statOf(path)?.size ?? 0;
  } catch {
    return 0;
  }
}

export function storedSize({ directory, looseIds, packs }: ObjectListing): number {
  const files = [...looseIds.map((id) => loosePath(directory, id)), ...packs.map(({ file }) => file)];
  return files.reduce((sum, file) => sum + sizeOf(file), 0);
}

const LEAST_INDEX_BYTES_PER_OBJECT = 24;

function mostObjects({ looseIds, packs }: ObjectListing): number {
  return packs.reduce(
    (sum, { file }) => sum + sizeOf(indexPathOf(file)) / LEAST_INDEX_BYTES_PER_OBJECT,
    looseIds.length,
  );
}

async function verifyListedPack(file: string, run: Run, isPromisor: boolean): Promise<Shelf | undefined> {
  let fd: number | undefined;
  try {
    const opened = orUnreadable(() => openRegularFile(onDisk(file)));
    fd = opened.fd;
    return await verifyPackFile(file, opened, run, isPromisor);
  } catch (error) {
    run.audit.findings.add(findingFor(error, { file, offset: 0 }));
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/** What an interrupted download leaves. */
const DAMAGE_OF_A_CUT: PlainFinding['problem'][] = ['badPack', 'badStream', 'badDelta', 'missingBase', 'sizeMismatch'];

/** Git does not see its objects, so they mend no link, and its being cut harms nothing. A hostile one still counts. */
async function verifyUnindexed(file: string, run: Run): Promise<void> {
  const outer = run.audit;
  const policy = { ...outer.rules.policy, strict: false };
  const rules = { ...outer.rules, policy, links: false, onlyWarned: DAMAGE_OF_A_CUT };
  const audit = new Audit(rules);
  audit.totalSize = outer.totalSize;
  const shelf = await verifyListedPack(file, { ...run, audit }, false);
  if (shelf) await settleWithoutRefs({ ...run, audit }, [shelf], file);
  outer.totalSize = audit.totalSize;
  addOutcome(outer, audit.counts, audit.findings.tally);
}

export async function verifyDirectories(listings: ObjectListing[], run: Run, isPartial: boolean): Promise<Shelf[]> {
  const { audit } = run;
  audit.ledger.objectCount = listings.reduce((sum, listing) => sum + mostObjects(listing), 0);
  const shelves: Shelf[] = [];
  for (const listing of listings) {
    if (!audit.isOverBudget) shelves.push(await verifyLoose(listing, run));
    for (const { file, hasIndex, isPromisor } of listing.packs) {
      if (audit.isOverBudget) break;
      const shelf = hasIndex
        ? await verifyListedPack(file, run, isPartial && isPromisor)
        : await verifyUnindexed(file, run);
      if (shelf) shelves.push(shelf);
    }
  }
  return shelves;
}
