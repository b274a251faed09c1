// Once every object is known: is all that they link to there, and are the files that git reads sound?

import { STEP, type Steps, type Work } from '../../base/steps.js';
import { type CheckedFile, checkFile } from '../../git/checker/special-files.js';
import { OBJECT_TYPES } from '../../object/header.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, type Place } from '../objects/findings.js';
import { RECORD, VALUE } from '../objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../objects/ids.js';
import {
  AS_ANYTHING,
  AS_CHECKED_FILE,
  AS_GITATTRIBUTES,
  AS_GITMODULES,
  breaksLink,
  foundAs,
  MOST_FOREIGN_LINKS,
  SHELF_SHIFT,
  typesFound,
  WANTED,
  WAS_READ,
} from '../objects/ledger.js';
import type { Store } from '../store/store.js';
import { reportBrokenLinks } from './broken-links.js';
import type { Shelf } from './shelf.js';

export interface Settling {
  audit: Audit;
  shelves: Shelf[];
  store: Store | undefined;
  /** For findings that belong to no object on a shelf. */
  place: Place;
  /** Each must be on a shelf or in the store. */
  wants: string[];
  /** Marks what the refs reach. Without it, every broken link counts. */
  markReached: (() => Work) | undefined;
}

/** Git knows it without storing it. */
const EMPTY_TREE = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';

const IDS_PER_STEP = 2048;
const FROM_SHELF_SHIFT = -1 << SHELF_SHIFT;

/** Notes what the shelf has. Marks the blobs that are named as a checked file, and that no earlier shelf could read. */
function* noteShelf(shelf: Shelf, number: number, audit: Audit, findsDuplicates: boolean): Steps<Uint8Array> {
  const { ids, types, isIndexed } = shelf;
  const { ledger } = audit;
  const files = new Uint8Array(types.length);
  for (let entry = 0; entry < types.length; entry++) {
    if (entry % IDS_PER_STEP === 0) yield STEP;
    if (types[entry] === 0 && !isIndexed) continue;
    if (!findsDuplicates && ledger.flagsOf(ids, ID_WORDS * entry) === 0) continue;
    const type = OBJECT_TYPES[types[entry] - 1];
    const flags = foundAs(type) | (type ? WAS_READ : 0) | (number << SHELF_SHIFT);
    const before = ledger.mark(ids, ID_WORDS * entry, flags, FROM_SHELF_SHIFT);
    if (type === 'blob' && before & AS_CHECKED_FILE && !(before & WAS_READ)) files[entry] = 1;
    if (findsDuplicates && before >>> SHELF_SHIFT === number)
      audit.reportFor(() => shelf.placeOf(entry))('duplicateObject', 'the pack holds this object twice', 0);
  }
  return files;
}

const FILES: [number, CheckedFile][] = [
  [AS_GITMODULES, '.gitmodules'],
  [AS_GITATTRIBUTES, '.gitattributes'],
];

function* checkAsFiles(flags: number, content: Uint8Array, place: Place, audit: Audit): Steps {
  const report = audit.reportFor(() => place);
  for (const [kind, name] of FILES) if (flags & kind) yield* checkFile(name, content, report);
}

/** Asks the store for what no shelf has, and checks the files among that. */
function* consultStore({ audit, place }: Settling, store: Store): Work {
  const { table } = audit.ledger;
  for (let record = 0; record < table.end; record += RECORD) {
    if (record % (RECORD * IDS_PER_STEP) === 0) yield STEP;
    const flags = table.records[record + VALUE];
    if ((flags & WANTED) === 0 || typesFound(flags) !== 0) continue;
    const id = idToHex(table.records, record);
    try {
      const file = flags & AS_CHECKED_FILE ? yield* store.read(id) : undefined;
      const object = flags & AS_CHECKED_FILE ? file : yield* store.find(id);
      if (object) table.records[record + VALUE] |= foundAs(object.type);
      if (file?.type === 'blob') yield* checkAsFiles(flags, file.content, { ...place, id }, audit);
    } catch (error) {
      const finding = findingFor(error, { ...place, id });
      audit.findings.add({ ...finding, message: `in the store: ${finding.message}` });
      table.records[record + VALUE] |= foundAs(undefined);
    }
  }
}

function hasBrokenLink({ ledger: { table } }: Audit): boolean {
  for (let value = VALUE; value < table.end; value += RECORD) {
    if (breaksLink(table.records[value], table.records[value] & ~AS_ANYTHING)) return true;
  }
  return false;
}

/** Returns false if so much is unread that the ledger cannot tell what is missing. */
export function* settle(settling: Settling): Work<boolean> {
  const { audit, shelves, store, place, wants } = settling;
  const { ledger, rules, findings } = audit;
  if (audit.isOverBudget) return false;
  if (ledger.hasOverflowed) {
    const message = `the objects link to over ${MOST_FOREIGN_LINKS} others that are not among them`;
    findings.add(errorAt(place, 'tooLarge', message));
    return false;
  }
  for (const id of wants) ledger.mark(idFromHex(id), 0, AS_ANYTHING);
  const findsDuplicates = rules.policy.severities.has('duplicateObject');
  if (ledger.table.end === 0 && !findsDuplicates) return true;
  for (const [i, shelf] of shelves.entries()) {
    const files = yield* noteShelf(shelf, i + 1, audit, findsDuplicates);
    if (!files.includes(1)) continue;
    yield* shelf.revisit(files, (entry, _type, content) =>
      checkAsFiles(ledger.flagsOf(shelf.ids, ID_WORDS * entry), content, shelf.placeOf(entry), audit),
    );
  }
  ledger.mark(idFromHex(EMPTY_TREE), 0, foundAs('tree'));
  if (store) yield* consultStore(settling, store);

  // What is already reported as unreadable might be any object at all.
  if (!shelves.every(({ isIndexed, isWhole, types }) => isIndexed || (isWhole && !types.includes(0)))) return false;
  for (const id of new Set(wants)) {
    if (typesFound(ledger.flagsOf(idFromHex(id))) !== 0) continue;
    audit.reportFor(() => ({ ...place, id }))('brokenLink', 'this object was asked for, but is missing', 0);
  }
  if (!hasBrokenLink(audit)) return true;
  if (settling.markReached) yield* settling.markReached();
  // A pack alone cannot be blamed for a file that it does not bring, except as git blames a push.
  const missingFileOnlyWarns = !rules.links && !store && !rules.policy.strict;
  for (const shelf of shelves)
    yield* reportBrokenLinks(shelf, audit, Boolean(settling.markReached), missingFileOnlyWarns);
  return true;
}
