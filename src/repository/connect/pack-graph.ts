// Shows the check of connectivity the objects of a pack that the verifier has just been through.

import type { Work } from '../../base/steps.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { cacheShares } from '../../pack/data/cache-size.js';
import { entryAt } from '../../pack/delta/tree.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import type { Place } from '../../pack/fsck/findings.js';
import { AS, SOURCE_SHIFT, typeFound } from '../../pack/fsck/object-flags.js';
import {
  ABSENT,
  ensureRecord,
  findRecord,
  type IdTable,
  newIdTable,
  RECORD,
  VALUE,
} from '../../pack/objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { parentsIn } from '../../pack/objects/links.js';
import { ObjectCache, type ReadablePack, readPacked } from '../../pack/store/read-packed.js';
import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import { typeOfEntry } from '../../pack/verify/entries.js';
import type { CheckedPack } from '../../pack/verify/pack-job.js';
import { type Cuts, type GraphObject, type Link, type PackGraph, parentsUnder } from './graph.js';
import { parseObject } from './parse-object.js';

/** A hostile pack can have millions of links, and each takes memory while it is looked up. */
const LINKS_PER_BATCH = 1 << 16;

/** The links to commits and tags come first, because the trees of those commits then vouch for most of the others. */
const TYPES_IN_TURN: ObjectType[][] = [
  ['commit', 'tag'],
  ['tree', 'blob'],
];

/** Git knows the empty tree without storing it, so it counts as a part of every pack. */
export class IncomingGraph implements PackGraph {
  /** These are the parents that grafts give to the pack's commits. */
  readonly graftedLinks: { commit: string; parent: Link }[] = [];
  readonly #pack: CheckedPack;
  readonly #context: FsckContext;
  readonly #cache: ObjectCache;
  readonly #moreLinks: Link[] = [];
  /** This has each id's entry. Most packs never need it. */
  #entryTable: IdTable | undefined;

  private constructor(pack: CheckedPack, context: FsckContext) {
    this.#pack = pack;
    this.#context = context;
    this.#cache = new ObjectCache(cacheShares(context.options.maxCacheSize).recentObjects);
  }

  /**
   * The verifier has taken no note of the parents of the commits in its option `shallow`. Those are the boundaries and the
   * grafted commits, as they were when the pack began to arrive.
   */
  static *of(pack: CheckedPack, context: FsckContext, cuts: Cuts): Work<IncomingGraph> {
    const graph = new IncomingGraph(pack, context);
    for (const id of new Set([...context.options.shallow, ...cuts.grafts.keys()])) {
      if (cuts.boundaries.has(id) || graph.typeOf(id) !== 'commit') continue;
      const commit = yield* graph.read(id);
      for (const parent of parentsUnder(cuts, id, commit)) {
        graph.#moreLinks.push(parent);
        if (cuts.grafts.has(id)) graph.graftedLinks.push({ commit: id, parent });
      }
    }
    return graph;
  }

  placeOf(id: string): Place {
    return this.#pack.source.placeOf(this.#entryOf(id) as number);
  }

  /** The flags know every id that the pack links to, or that is wanted. */
  typeOf(id: string): ObjectType | undefined {
    if (id === EMPTY_TREE) return 'tree';
    const flags = this.#context.flags.flagsOf(idFromHex(id));
    if (flags !== 0 && flags >>> SOURCE_SHIFT === 0) return undefined;
    if (typeFound(flags)) return typeFound(flags);
    const entry = this.#entryOf(id);
    return entry === undefined ? undefined : typeOfEntry(this.#pack.entries, entry);
  }

  *read(id: string): Work<GraphObject> {
    if (id === EMPTY_TREE) return parseObject({ type: 'tree', content: new Uint8Array(0) });
    const { entries, reader } = this.#pack;
    const { store, options } = this.#context;
    const { count, offsets, baseOf } = entries;
    const pack: ReadablePack = {
      number: 0,
      reader,
      count,
      // A pack may hold an object twice, so only the copy that the verifier has used is sure to lead to a whole object.
      offsetOfBase(_id, offsetOfDelta) {
        const base = baseOf[entryAt(offsets, count, offsetOfDelta)];
        return base < count ? offsets[base] : undefined;
      },
    };
    const offset = offsets[this.#entryOf(id) as number];
    return parseObject(yield* readPacked(pack, offset, options.maxInMemory, this.#cache, store?.read));
  }

  *linksOut(): Generator<Link[]> {
    const { table } = this.#context.flags;
    yield this.#moreLinks;
    for (const types of TYPES_IN_TURN) {
      let links: Link[] = [];
      for (let record = 0; record < table.end; record += RECORD) {
        const flags = table.records[record + VALUE];
        if (flags >>> SOURCE_SHIFT) continue;
        for (const type of types) if (flags & AS[type]) links.push({ id: idToHex(table.records, record), type });
        if (links.length < LINKS_PER_BATCH) continue;
        yield links;
        links = [];
      }
      yield links;
    }
  }

  /** Gives the pack's commits that have one of these parents. It reads all its commits again. */
  *childrenOf(parents: ReadonlySet<string>): Work<string[]> {
    const { source } = this.#pack;
    const children: string[] = [];
    const isCommit = source.types.map((type) => Number(OBJECT_TYPES[type - 1] === 'commit'));
    yield* source.readAgain(isCommit, function* (entry, _type, content) {
      const own = yield* parentsIn(content);
      if (own.some((parent) => parents.has(parent))) children.push(idToHex(source.ids, ID_WORDS * entry));
    });
    return children;
  }

  #entryOf(id: string): number | undefined {
    const { ids, count } = this.#pack.entries;
    if (!this.#entryTable) {
      this.#entryTable = newIdTable(count);
      for (let entry = 0; entry < count; entry++) {
        const record = ensureRecord(this.#entryTable, ids, ID_WORDS * entry);
        this.#entryTable.records[record + VALUE] = entry;
      }
    }
    const record = findRecord(this.#entryTable, idFromHex(id), 0);
    return record === ABSENT ? undefined : this.#entryTable.records[record + VALUE];
  }
}
