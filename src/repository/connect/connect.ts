// Connects a verified pack to the repository, as that is now. Every wanted id must have a complete history. That is
// sure if every link that leaves the pack leads to one, so the pack itself is usually not walked. Stage 4 reports the
// faults.

import type { Work } from '../../base/steps.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import {
  AS,
  AS_ANYTHING,
  AS_SOME_TYPE,
  breaksLink,
  foundAs,
  type ObjectFlags,
  PROMISED,
  SOURCE_SHIFT,
  typeFound,
} from '../../pack/fsck/object-flags.js';
import { ensureRecord, findRecord, type IdTable, newIdTable, RECORD, VALUE } from '../../pack/objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import type { ObjectSource } from '../../pack/verify/object-source.js';
import { History, type HistorySetup, isContent, LINKS_PER_BATCH, type Links } from './history.js';
import { reachInPack, readGraph } from './pack-graph.js';

export interface ConnectSetup extends Omit<HistorySetup, 'typeInPack'> {
  /** These commits were boundaries when the pack began to arrive, and are no longer. */
  formerBoundaries: string[];
  /** These ids will be written to refs. If there are none, any object of the pack may be. */
  wants: string[];
  /**
   * A fetch with a depth has this, which gives the commits that its refs will need besides. A commit that is not needed
   * may then lack its parents, and is added to `boundaries`. JGit sends such commits from beyond the depth.
   */
  findNeeded?(history: History): Work<string[]>;
  boundaries: Set<string>;
}

/** The flags know the ids that the pack links to. A table of all its ids is made only if another is asked for. */
function typesIn(source: ObjectSource, { flags }: FsckContext): (id: string) => ObjectType | undefined {
  let table: IdTable | undefined;
  return (id) => {
    if (id === EMPTY_TREE) return 'tree';
    const words = idFromHex(id);
    const known = flags.flagsOf(words);
    if (known !== 0) return known >>> SOURCE_SHIFT ? typeFound(known) : undefined;
    if (!table) {
      table = newIdTable(source.types.length);
      for (const [entry, type] of source.types.entries()) {
        const record = ensureRecord(table, source.ids, ID_WORDS * entry);
        table.records[record + VALUE] = type;
      }
    }
    const record = findRecord(table, words, 0);
    return record < 0 ? undefined : OBJECT_TYPES[table.records[record + VALUE] - 1];
  };
}

/**
 * Gives the links that leave the pack, in batches. Those to trees and blobs come last, as the commits vouch for most.
 */
function* linksOutOfPack({ table }: ObjectFlags): Generator<Links> {
  for (const takesContents of [false, true]) {
    let links: Links = new Map();
    for (let record = 0; record < table.end; record += RECORD) {
      const flags = table.records[record + VALUE];
      if (flags >>> SOURCE_SHIFT || !(flags & (AS_SOME_TYPE | AS_ANYTHING))) continue;
      const type = OBJECT_TYPES.find((name) => flags & AS[name]);
      if (isContent(type) === takesContents) links.set(idToHex(table.records, record), type);
      if (links.size < LINKS_PER_BATCH) continue;
      yield links;
      links = new Map();
    }
    yield links;
  }
}

/** Sets the flags of all that the pack links to, and gives the history, which can be asked about other objects too. */
export function* connect(source: ObjectSource, context: FsckContext, setup: ConnectSetup): Work<History> {
  const [{ flags }, { boundaries, wants, findNeeded }] = [context, setup];
  const history = new History({ ...setup, typeInPack: typesIn(source, context) });
  // Stage 3 has taken no note of the parents of a boundary.
  const unnoted = setup.formerBoundaries.filter((id) => history.typeInPack(id));
  const graph = unnoted.length > 0 ? yield* readGraph(source, boundaries) : undefined;
  for (const parent of unnoted.flatMap((id) => graph?.get(id)?.slice(1) ?? [])) {
    const type = history.typeInPack(parent);
    flags.mark(idFromHex(parent), 0, AS.commit | (type ? foundAs(type) | (1 << SOURCE_SHIFT) : 0));
  }

  let isBroken = false;
  const incomplete = new Map<string, ObjectType | undefined>();
  for (const links of linksOutOfPack(flags)) {
    const standings = yield* history.examine(links);
    for (const id of links.keys()) {
      const standing = standings.get(id);
      let found = 0;
      if (standing === 'promised') found = PROMISED;
      else if (standing?.gap) {
        flags.whyMissing.set(id, `is stored with a history that ${standing.gap}`);
        incomplete.set(id, standing.type);
      } else if (standing) found = foundAs(standing.type);
      flags.mark(idFromHex(id), 0, found, foundAs(undefined));
      isBroken ||= found === 0;
      yield 0;
    }
  }
  const alsoNeeded = findNeeded && (yield* findNeeded(history));
  history.trustsPack = incomplete.size === 0;
  if (wants.length === 0 || !(alsoNeeded ? isBroken : incomplete.size > 0)) return history;

  const leadsTo = graph ?? (yield* readGraph(source, boundaries));
  const isNeeded = yield* reachInPack(source, leadsTo, [...wants, ...(alsoNeeded ?? []), ...history.entrances]);
  const isMissing = (id: string): boolean => breaksLink(flags.flagsOf(idFromHex(id)), AS_ANYTHING);
  // A tag has one target, and so nothing after the first.
  for (const [id, [, ...parents]] of alsoNeeded ? leadsTo : []) {
    if (!isNeeded(id) && parents.some(isMissing)) boundaries.add(id);
    yield 0;
  }
  // As in git, an object that no want leads to, such as one from behind a boundary, may link to any stored object.
  for (const [id, type] of incomplete) if (!isNeeded(id)) flags.mark(idFromHex(id), 0, foundAs(type));
  return history;
}
