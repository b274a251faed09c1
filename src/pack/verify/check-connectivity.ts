// Stage 4 is git's `fsck_finish` and connectivity check. Once every object is known, it checks that all that they link
// to is present, and that the files which git itself reads, such as `.gitmodules`, are sound.

import { type Steps, WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import { type CheckedFile, checkFile } from '../../git/checker/special-files.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, type Place } from '../fsck/findings.js';
import {
  AS_ANYTHING,
  AS_CHECKED_FILE,
  AS_GITATTRIBUTES,
  AS_GITMODULES,
  breaksLink,
  foundAs,
  MOST_FOREIGN_LINKS,
  PROMISED,
  SOURCE_SHIFT,
  typesFound,
  WANTED,
  WAS_READ,
} from '../fsck/object-flags.js';
import { RECORD, VALUE } from '../objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../objects/ids.js';
import type { ObjectLookup, StoredObject } from '../store/store.js';
import { reportBrokenLinks } from './broken-links.js';
import { typeOfEntry, UNVERIFIED } from './entries.js';
import type { ObjectSource } from './object-source.js';

export interface ConnectivityCheck {
  sources: ObjectSource[];
  /** Findings that belong to no object of the sources get this place. */
  place: Place;
  /** Each of these ids must be in a source or in the store. */
  wants?: string[];
  /** Marks the objects that refs lead to. If it is given, a broken link of any other object is only a warning. */
  markReached?(): Work;
  /**
   * Sets the flags of the objects outside a lone source, in place of the store, which is then asked only for the
   * checked files. It gives the commits whose parents may be absent, in place of the option `shallow`.
   */
  connect?(): Work<ReadonlySet<string>>;
}

/** Git knows this tree without storing it. */
export const EMPTY_TREE = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';

const IDS_PER_STEP = 2048;
const SOURCE_BITS = -1 << SOURCE_SHIFT;

/**
 * Sets the flags of the objects that a source has. It returns a mark for each blob that some tree names as a checked
 * file, unless an earlier source has that blob too. Sources are numbered from 1.
 */
function* markPresent(source: ObjectSource, number: number, context: FsckContext): Steps<Uint8Array> {
  const { ids, types, isIndexed } = source;
  const { flags, options } = context;
  const findsDuplicates = options.policy.severities.has('duplicateObject');
  const isCheckedFile = new Uint8Array(types.length);
  for (let entry = 0; entry < types.length; entry++) {
    if (entry % IDS_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
    if (types[entry] === UNVERIFIED && !isIndexed) continue;
    if (!findsDuplicates && flags.flagsOf(ids, ID_WORDS * entry) === 0) continue;
    const type = typeOfEntry(source, entry);
    const found = foundAs(type) | (type ? WAS_READ : 0) | (number << SOURCE_SHIFT);
    const before = flags.mark(ids, ID_WORDS * entry, found, SOURCE_BITS);
    if (type === 'blob' && before & AS_CHECKED_FILE && !(before & WAS_READ)) isCheckedFile[entry] = 1;
    if (findsDuplicates && before >>> SOURCE_SHIFT === number)
      context.reportFor(() => source.placeOf(entry))('duplicateObject', 'the pack holds this object twice', 0);
  }
  return isCheckedFile;
}

const CHECKED_FILES: [number, CheckedFile][] = [
  [AS_GITMODULES, '.gitmodules'],
  [AS_GITATTRIBUTES, '.gitattributes'],
];

/** Checks a blob as each of the files that trees name it as. */
function* checkAsFiles(flags: number, content: Uint8Array, place: Place, context: FsckContext): Steps {
  const report = context.reportFor(() => place);
  for (const [kind, name] of CHECKED_FILES) if (flags & kind) yield* checkFile(name, content, report);
}

const IDS_PER_BATCH = 1 << 16;

/** Asks the store for what no source has, if it is wanted as one of these `kinds`. It also checks the checked files. */
function* consultStore(store: ObjectLookup, kinds: number, place: Place, context: FsckContext): Work {
  const { table } = context.flags;
  const missing = new Set<string>();
  for (let record = 0; record < table.end; ) {
    const batch = new Map<string, number>();
    for (; record < table.end && batch.size < IDS_PER_BATCH; record += RECORD) {
      if (record % (RECORD * IDS_PER_STEP) === 0) yield WORK_BETWEEN_PAUSES;
      const flags = table.records[record + VALUE];
      if (flags & kinds && typesFound(flags) === 0) batch.set(idToHex(table.records, record), record + VALUE);
    }
    const answers =
      store.findManyUnlessDamaged && batch.size > 0 ? yield* store.findManyUnlessDamaged([...batch.keys()]) : undefined;
    for (const [id, value] of batch) {
      const flags = table.records[value];
      try {
        // The batch may have no answer for an id. A checked file is read unless it is known to be absent.
        let object = answers?.get(id);
        const isAnswered = answers?.has(id) === true;
        let file: StoredObject | undefined;
        if (flags & AS_CHECKED_FILE && (object || !isAnswered)) object = file = yield* store.read(id);
        else if (!isAnswered) object = yield* store.findOrThrow(id);
        if (object) table.records[value] |= foundAs(object.type);
        else if (store.findPromised) missing.add(id);
        if (file?.type === 'blob') yield* checkAsFiles(flags, file.content, { ...place, id }, context);
      } catch (error) {
        const finding = findingFor(error, { ...place, id });
        context.findings.add({ ...finding, message: `in the store: ${finding.message}` });
        table.records[value] |= foundAs(undefined);
      }
      yield 0;
    }
  }
  if (!store.findPromised || missing.size === 0) return;
  const promised = yield* store.findPromised(missing);
  for (const id of promised) context.flags.mark(idFromHex(id), 0, PROMISED);
}

function hasBrokenLink({ flags: { table } }: FsckContext): boolean {
  for (let value = VALUE; value < table.end; value += RECORD) {
    if (breaksLink(table.records[value], table.records[value] & ~AS_ANYTHING)) return true;
  }
  return false;
}

/** Whether the id of every object in the source is known. An entry that could not be read might be any object. */
function hasAllIds({ isIndexed, isWhole, types }: ObjectSource): boolean {
  return isIndexed || (isWhole && !types.includes(UNVERIFIED));
}

/** Returns false if so much is unread that nothing can be said of which objects are missing. */
export function* checkConnectivity(check: ConnectivityCheck, context: FsckContext): Work<boolean> {
  const { sources, place, wants = [], markReached, connect } = check;
  const { flags, options, findings, store } = context;
  if (context.totalSize.isExceeded) return false;
  if (flags.hasOverflowed) {
    const message = `the objects link to over ${MOST_FOREIGN_LINKS} others that are not among them`;
    findings.add(errorAt(place, 'tooLarge', message));
    return false;
  }
  for (const id of wants) flags.mark(idFromHex(id), 0, AS_ANYTHING);
  if (flags.table.end === 0 && !connect && !options.policy.severities.has('duplicateObject')) return true;
  for (const [i, source] of sources.entries()) {
    const isCheckedFile = yield* markPresent(source, i + 1, context);
    if (!isCheckedFile.includes(1)) continue;
    yield* source.readAgain(isCheckedFile, (entry, _type, content) =>
      checkAsFiles(flags.flagsOf(source.ids, ID_WORDS * entry), content, source.placeOf(entry), context),
    );
  }
  flags.mark(idFromHex(EMPTY_TREE), 0, foundAs('tree'));
  if (store) yield* consultStore(store, connect ? AS_CHECKED_FILE : WANTED, place, context);

  if (!sources.every(hasAllIds)) return false;
  const shallow = connect ? yield* connect() : options.shallow;
  for (const id of new Set(wants)) {
    if (typesFound(flags.flagsOf(idFromHex(id))) !== 0) continue;
    const message = `this object was asked for, but ${flags.describeMissing(id)}`;
    context.reportFor(() => ({ ...place, id }))('brokenLink', message, 0);
  }
  if (!hasBrokenLink(context)) return true;
  if (markReached) yield* markReached();
  for (const source of sources)
    yield* reportBrokenLinks(source, context, { shallow, hasRefs: markReached !== undefined });
  return true;
}
