// Stage 2 is the second pass of `git index-pack`. It makes and verifies every entry that is not verified yet.

import type { Work } from '../../base/steps.js';
import type { EntryOffsets, TreeCopies } from '../../git/checker/plain-tree.js';
import type { ObjectType } from '../../object/header.js';
import { objectSink } from '../../object/object-state.js';
import { PackReader, type StreamListeners, type ZlibStream } from '../data/read.js';
import { claimChildren, NONE } from '../delta/tree.js';
import { shouldStream } from '../fsck/check-object.js';
import type { FsckContext } from '../fsck/context.js';
import { ABSENT, findRecord } from '../objects/id-table.js';
import { ID_WORDS, idFromHex } from '../objects/ids.js';
import type { PackSource } from '../source/pack-source.js';
import { PrefetchedEntries } from '../source/prefetched.js';
import { isVerified, type PackEntries, UNVERIFIED } from './entries.js';
import type { PackJob } from './pack-job.js';
import { EntryVerifier } from './verify-entry.js';
import { type DeltaVisitor, DeltaWalk } from './walk-deltas.js';

interface ResolverSetup {
  entries: PackEntries;
  reader: PackReader;
  context: FsckContext;
  /** If this is given, the walk goes only to the entries that it marks. */
  isNeeded?: Uint8Array;
  /** Hears the id of each object that is made. */
  onResolved?(id: Int32Array): void;
}

/** This visitor verifies each entry that a walk comes to, unless stage 1 has done so. */
export class DeltaResolver implements DeltaVisitor {
  readonly #setup: ResolverSetup;
  readonly #verifier: EntryVerifier;

  constructor(setup: ResolverSetup) {
    this.#setup = setup;
    this.#verifier = new EntryVerifier(setup.entries, setup.reader, setup.context);
  }

  isWanted(entry: number): boolean {
    return !isVerified(this.#setup.entries, entry);
  }

  visitStream(entry: number, type: ObjectType, stream: ZlibStream): Work | undefined {
    const { options, onObject } = this.#setup.context;
    return shouldStream(type, stream.size, options) && !onObject ? this.#hashBlob(entry, stream) : undefined;
  }

  visit(entry: number, type: ObjectType, content: Uint8Array, copies: TreeCopies | undefined): Work | undefined {
    return this.#verifier.verify(entry, type, content, copies);
  }

  entryOffsets(): EntryOffsets | undefined {
    return this.#verifier.entryOffsets();
  }

  childrenOf(entry: number, wasVisited: boolean): number[] {
    const { entries, isNeeded, onResolved } = this.#setup;
    const id = this.#verifier.lastId;
    if (wasVisited) onResolved?.(id);
    const children = wasVisited
      ? claimChildren(entries, entry, id, 0)
      : claimChildren(entries, entry, entries.ids, ID_WORDS * entry);
    return isNeeded && !wasVisited ? children.filter((child) => isNeeded[child]) : children;
  }

  onDone(entry: number, storedLength: number): void {
    const { progress } = this.#setup.context;
    progress.finish(entry, storedLength);
    progress.report();
  }

  progressOf(entry: number): StreamListeners['onInputUsed'] {
    const { context, entries } = this.#setup;
    return (end) => context.progress.reach(entry, end - entries.offsets[entry]);
  }

  *#hashBlob(entry: number, stream: ZlibStream): Work {
    const sink = objectSink('blob', stream.size);
    yield* this.#setup.reader.stream(stream, {
      onChunk: (chunk) => sink.write(chunk),
      onInputUsed: this.progressOf(entry),
    });
    yield* this.#verifier.verifyHashedBlob(entry, idFromHex(`${sink.end()}`));
  }
}

/** Marks the entries that are not verified yet, and those that lie on the way to one. */
function markNeeded({ count, types, ids, firstChild, nextSibling, refBases }: PackEntries): Uint8Array {
  const isNeeded = new Uint8Array(count);
  for (let entry = count - 1; entry >= 0; entry--) {
    let needed =
      types[entry] === UNVERIFIED || (refBases.end > 0 && findRecord(refBases, ids, ID_WORDS * entry) !== ABSENT);
    for (let child = firstChild[entry]; child !== NONE && !needed; child = nextSibling[child])
      needed = isNeeded[child] === 1;
    isNeeded[entry] = Number(needed);
  }
  return isNeeded;
}

const BYTES_PER_BATCH = 8 << 20;
const LONGEST_PREFETCHED = 4096;

/** Divides the needed families into batches, and lists the small entries of each batch in the order of the file. */
function* batchesOf(entries: PackEntries, isNeeded: Uint8Array): Generator<{ roots: number[]; small: Int32Array }> {
  const { count, offsets, baseOf, firstChild, nextSibling } = entries;
  for (let root = 0; root < count; ) {
    const roots: number[] = [];
    const small: number[] = [];
    for (let bytes = 0; root < count && bytes < BYTES_PER_BATCH; root++) {
      if (baseOf[root] !== NONE || !isNeeded[root]) continue;
      roots.push(root);
      for (const stack = [root]; stack.length > 0 && bytes < 2 * BYTES_PER_BATCH; ) {
        const entry = stack.pop() as number;
        const length = offsets[entry + 1] - offsets[entry];
        if (length <= LONGEST_PREFETCHED) small.push(entry);
        bytes += length <= LONGEST_PREFETCHED ? length + 32 : 32;
        for (let child = firstChild[entry]; child !== NONE; child = nextSibling[child])
          if (isNeeded[child]) stack.push(child);
      }
    }
    yield { roots, small: Int32Array.from(small).sort() };
  }
}

/** Resolves, on this thread, all that stage 1 has left and that needs no base from outside the pack. */
export function* resolveDeltas(job: PackJob, entries: PackEntries, context: FsckContext): Work {
  const { source, buffers } = job.reader;
  const prefetched = source.load && new PrefetchedEntries(source as Required<PackSource>);
  const reader = prefetched ? new PackReader(prefetched, buffers) : job.reader;
  const isNeeded = markNeeded(entries);
  const visitor = new DeltaResolver({ entries, reader, context, isNeeded });
  const walk = new DeltaWalk({ entries, reader, context, visitor });
  for (const { roots, small } of batchesOf(entries, isNeeded)) {
    if (prefetched) yield* prefetched.prefetch(small, entries.offsets);
    yield* walk.fromRoots(roots);
  }
}
