// Connects a verified pack to the repository, as that is now. Every link that leaves the pack, and every wanted id, must
// lead to a complete history. Stage 4 then reports those that do not.

import { STEP, type Work } from '../../base/steps.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { AS, AS_ANYTHING, foundAs, PROMISED, SOURCE_SHIFT, typeFound } from '../../pack/fsck/object-flags.js';
import { ensureRecord, findRecord, type IdTable, newIdTable, RECORD, VALUE } from '../../pack/objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { forEachLink } from '../../pack/objects/links.js';
import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import { typeOfEntry } from '../../pack/verify/entries.js';
import type { ObjectSource } from '../../pack/verify/object-source.js';
import { History, type HistorySetup, type Links } from './history.js';

export interface ConnectSetup extends Omit<HistorySetup, 'typeInPack'> {
  /** These commits were boundaries when the pack began to arrive, and are no longer. */
  formerBoundaries: string[];
  /**
   * A fetch with a depth has this, which gives the commits and tags that its refs will need. A commit that those do not
   * lead to may lack its parents, and is then added to `boundaries`. JGit sends such commits from beyond the depth.
   */
  findNeeded?(history: History): Work<string[]>;
  boundaries: Set<string>;
}

const IDS_PER_STEP = 2048;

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

/** Reads the pack's commits and tags again, and gives the commits and tags that each of them names. */
function* readGraph(source: ObjectSource, boundaries: Set<string>): Work<Map<string, string[]>> {
  const graph = new Map<string, string[]>();
  const isWanted = source.types.map((_, entry) => Number(/commit|tag/.test(typeOfEntry(source, entry) ?? '')));
  yield* source.readAgain(isWanted, function* (entry, type, content) {
    const [id, targets] = [idToHex(source.ids, ID_WORDS * entry), [] as string[]];
    graph.set(id, targets);
    yield* forEachLink(type, content, !boundaries.has(id), (link, linkType) => {
      if (linkType === 'commit' || linkType === 'tag') targets.push(idToHex(link));
    });
  });
  return graph;
}

function* linksOutOfPack({ flags: { table } }: FsckContext): Work<Links> {
  const links: Links = new Map();
  for (let record = 0; record < table.end; record += RECORD) {
    if (record % (RECORD * IDS_PER_STEP) === 0) yield STEP;
    const flags = table.records[record + VALUE];
    if (flags >>> SOURCE_SHIFT) continue;
    const type = OBJECT_TYPES.find((name) => flags & AS[name]);
    if (type || flags & AS_ANYTHING) links.set(idToHex(table.records, record), type);
  }
  return links;
}

/** Sets the flags of all that the pack links to, and gives the history, which can be asked about other objects too. */
export function* connect(source: ObjectSource, context: FsckContext, setup: ConnectSetup): Work<History> {
  const [{ flags }, { boundaries, findNeeded }] = [context, setup];
  const history = new History({ ...setup, typeInPack: typesIn(source, context) });
  const links = yield* linksOutOfPack(context);
  // Stage 3 has taken no note of the parents of a boundary.
  const unnoted = setup.formerBoundaries.filter((id) => history.typeInPack(id));
  const graph = unnoted.length > 0 ? yield* readGraph(source, boundaries) : undefined;
  for (const parent of unnoted.flatMap((id) => graph?.get(id) ?? [])) {
    const type = history.typeInPack(parent);
    flags.mark(idFromHex(parent), 0, AS.commit | (type ? foundAs(type) | (1 << SOURCE_SHIFT) : 0));
    if (!type) links.set(parent, 'commit');
  }

  const standings = yield* history.examine(links);
  const broken = new Set<string>();
  for (const id of links.keys()) {
    const standing = standings.get(id);
    let found = 0;
    if (standing === 'promised') found = PROMISED;
    else if (standing?.gap) flags.whyMissing.set(id, `is stored with a history that ${standing.gap}`);
    else if (standing) found = foundAs(standing.type);
    flags.mark(idFromHex(id), 0, found, foundAs(undefined));
    if (found === 0) broken.add(id);
    yield 0;
  }
  const needed = findNeeded && new Set(yield* findNeeded(history));
  if (!needed || broken.size === 0) return history;

  const leadsTo = graph ?? (yield* readGraph(source, boundaries));
  for (const id of needed) {
    for (const target of leadsTo.get(id) ?? []) needed.add(target);
    yield 0;
  }
  for (const [id, targets] of leadsTo) {
    const isStray = !needed.has(id) && targets.some((target) => broken.has(target));
    if (isStray && history.typeInPack(id) === 'commit') boundaries.add(id);
  }
  return history;
}
