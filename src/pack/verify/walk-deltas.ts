// This is the one traversal of a pack's deltas. It goes from a whole object down through the deltas on it, so every
// base is made once and is at hand when its deltas need it. Stage 2 uses it to verify objects, and stage 4 to read some
// again.

import type { Work } from '../../base/steps.js';
import {
  copiesFrom,
  type EntryOffsets,
  entryOffsetsOfPlain,
  newTreeCopies,
  type TreeCopies,
} from '../../git/checker/plain-tree.js';
import { CorruptObjectError } from '../../git/problems.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { cacheShares } from '../data/cache-size.js';
import type { EntryHeader } from '../data/decode.js';
import { type PackReader, type StreamListeners, workOf, type ZlibStream } from '../data/read.js';
import { type Base, BaseChain } from '../delta/base-chain.js';
import { EntryLoader } from '../delta/entry-loader.js';
import type { FsckContext } from '../fsck/context.js';
import { findingFor } from '../fsck/findings.js';
import type { ObjectLookup } from '../store/store.js';
import { type PackEntries, placeOfEntry } from './entries.js';

/** A visitor decides where a walk goes, and what is done with the objects on the way. */
export interface DeltaVisitor {
  /** Whether the entry is to be visited. Any other entry on the way is made only to serve as a base. */
  isWanted(entry: number): boolean;
  /** May give work that deals with a wanted whole object straight from its stream. It is then not held in memory. */
  visitStream?(entry: number, type: ObjectType, stream: ZlibStream): Work | undefined;
  /** Gets a wanted object, and may give work to run. The content is valid until that work has ended. */
  visit(entry: number, type: ObjectType, content: Uint8Array, copies: TreeCopies | undefined): Work | undefined;
  /** Gives the entry offsets of the tree that was just visited, so that the deltas on it can be checked quickly. */
  entryOffsets?(): EntryOffsets | undefined;
  /** Gives the deltas on the entry that the walk should go on to. It takes them from the end. */
  childrenOf(entry: number, wasVisited: boolean): number[];
  /** Hears that a wanted entry is done, whether or not it could be read, and how many bytes it has in the pack. */
  onDone?(entry: number, storedLength: number): void;
  /** Gives a listener that hears how far a large wanted entry has been read. */
  progressOf?(entry: number): StreamListeners['onInputUsed'];
}

export interface WalkSetup {
  entries: PackEntries;
  reader: PackReader;
  context: FsckContext;
  visitor: DeltaVisitor;
  /** The ids of the bases that a thin pack takes from the store. The first stands for entry number `entries.count`. */
  externalBases?: string[];
}

/** A walk can be started many times, and reuses its buffers. An entry that cannot be read becomes a finding. */
export class DeltaWalk {
  readonly #setup: WalkSetup;
  readonly #loader: EntryLoader;
  readonly #chain: BaseChain;
  readonly #copies = newTreeCopies();
  /** Every object of a family has the type of its root. */
  #type: ObjectType = 'blob';

  constructor(setup: WalkSetup) {
    const { entries, reader, context, externalBases = [] } = setup;
    const { maxInMemory, maxCacheSize } = context.options;
    function* readExternalBase(number: number): Work<Uint8Array> {
      const id = externalBases[number];
      const base = yield* (context.store as ObjectLookup).read(id);
      if (!base) throw new CorruptObjectError('missingBase', `the store has lost the delta's base, ${id}`);
      return loader.copyOf(base.content);
    }
    const loader = new EntryLoader({ reader, entries, maxSize: maxInMemory, readExternalBase });
    this.#setup = setup;
    this.#loader = loader;
    this.#chain = new BaseChain(
      (entry, base) => loader.load(entry, base),
      reader.buffers,
      cacheShares(maxCacheSize).bases,
    );
  }

  /** Walks down from a base that is not in the pack. If its content is not given, it is read from the store. */
  fromExternalBase(base: { entry: number; type: ObjectType; content?: Uint8Array; children: number[] }): Work {
    const content = base.content && { content: this.#loader.copyOf(base.content), entryOffsets: undefined };
    this.#type = base.type;
    this.#chain.push(base.entry, content, base.children);
    return this.fromRoots([]);
  }

  /** Walks the families of these whole objects in one loop. A generator for each would cost more than a small object. */
  *fromRoots(roots: ArrayLike<number>): Work {
    const { entries, reader, context, visitor } = this.#setup;
    const loader = this.#loader;
    const chain = this.#chain;
    for (
      let root = 0, delta = chain.nextDelta();
      delta !== undefined || root < roots.length;
      delta = chain.nextDelta()
    ) {
      const entry = delta ?? roots[root++];
      const isWanted = visitor.isWanted(entry);
      let content: Uint8Array | undefined;
      try {
        if (delta !== undefined && !chain.hasBase) yield* chain.restoreBase();
        const base = delta === undefined ? undefined : chain.takeBase();
        const header = loader.headerOf(entry) ?? (yield* loader.loadHeader(entry));
        let rest = base ? undefined : this.#beginFamily(entry, header, isWanted);
        // The chain makes a whole object when a delta needs it, so one that is not wanted is not made here.
        if (base || (isWanted && !rest)) {
          const copies = base && isWanted ? this.#copiesFrom(base, entries.baseOf[entry]) : undefined;
          content =
            loader.loadAtOnce(entry, header, base?.content, copies) ??
            (yield* loader.load(entry, base?.content, copies, isWanted ? visitor.progressOf?.(entry) : undefined));
          if (isWanted) rest = visitor.visit(entry, this.#type, content, copies);
        }
        if (rest) yield* rest;

        const children = visitor.childrenOf(entry, isWanted);
        if (children.length > 0) {
          const entryOffsets = isWanted ? visitor.entryOffsets?.() : undefined;
          chain.push(entry, content && { content, entryOffsets }, children);
        } else if (content) reader.buffers.recycle(content);
      } catch (error) {
        context.findings.add(findingFor(error, placeOfEntry(entries, entry)));
      }
      const storedLength = loader.endOf(entry) - loader.startOf(entry);
      if (isWanted) visitor.onDone?.(entry, storedLength);
      yield workOf(storedLength, content?.length ?? 0);
    }
  }

  #copiesFrom(base: Base, baseEntry: number): TreeCopies | undefined {
    const { entries, visitor } = this.#setup;
    // A base that this walk has made without visiting it has no entry offsets yet.
    if (visitor.entryOffsets && baseEntry < entries.count && entries.isPlainTree[baseEntry])
      base.entryOffsets ??= entryOffsetsOfPlain(base.content);
    return copiesFrom(base.entryOffsets, this.#copies);
  }

  #beginFamily(root: number, header: EntryHeader, isWanted: boolean): Work | undefined {
    this.#type = OBJECT_TYPES[header.kind - 1];
    if (!isWanted) return undefined;
    return this.#setup.visitor.visitStream?.(root, this.#type, this.#loader.streamOf(root, header));
  }
}
