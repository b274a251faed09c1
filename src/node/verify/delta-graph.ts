// Which entries of a pack are deltas on which. Reading down from each whole object inflates every entry just once.

import { firstWhere } from '../../base/binary-search.js';
import type { Pace } from '../../base/pace.js';
import { CorruptObjectError } from '../../git/problems.js';
import { compareIds } from '../../pack/idx/decode.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';
import { entryAt, shared } from './pack-layout.js';
import type { PackReader } from './pack-reader.js';

export const NONE = -1;

export const WAITING = 0;
const CLAIMED = 1;

/** In shared memory. */
export interface DeltaGraph {
  /** The entries that are whole objects. */
  roots: Int32Array;
  /** The offset deltas on each entry, as linked lists. */
  firstChild: Int32Array;
  nextSibling: Int32Array;
  /** How many entries hang on each by offset deltas, itself included. */
  weight: Uint32Array;
  /** The reference deltas, in the order of their bases' ids, and those ids. */
  refDeltas: Int32Array;
  refBases: Uint8Array;
  /** WAITING until a thread takes the entry on, or its header proves unreadable. */
  status: Uint8Array;
}

export function claim(graph: DeltaGraph, entry: number): boolean {
  return Atomics.compareExchange(graph.status, entry, WAITING, CLAIMED) === WAITING;
}

const WORK_PER_HEADER = 256;

export async function buildDeltaGraph(
  offsets: Float64Array,
  end: number,
  reader: PackReader,
  pace: Pace,
  onDamage: (entry: number, error: unknown) => void,
): Promise<DeltaGraph> {
  const count = offsets.length - 1;
  const firstChild = shared(Int32Array, count).fill(NONE);
  const nextSibling = shared(Int32Array, count);
  const weight = shared(Uint32Array, count).fill(1);
  const status = shared(Uint8Array, count);
  const roots: number[] = [];
  const refs: number[] = [];
  // Pages of this that are never written take no memory.
  const baseIds = new Uint8Array(DIGEST_LENGTH * count);

  for (let entry = 0; entry < count; entry++) {
    try {
      if (offsets[entry] >= end) throw new CorruptObjectError('badPack', 'the pack ends before this entry');
      const header = reader.header(offsets[entry], Math.min(offsets[entry + 1], end));
      if (header.kind === 'ref-delta') baseIds.set(header.baseId, DIGEST_LENGTH * (refs.push(entry) - 1));
      else if (header.kind === 'offset-delta') {
        const base = entryAt(offsets, header.baseOffset);
        if (base === NONE)
          throw new CorruptObjectError('badDelta', `no entry starts at the base's offset, ${header.baseOffset}`);
        nextSibling[entry] = firstChild[base];
        firstChild[base] = entry;
      } else roots.push(entry);
    } catch (error) {
      status[entry] = CLAIMED;
      onDamage(entry, error);
    }
    if (pace.advance(0, WORK_PER_HEADER)) await pace.rest();
  }

  for (let entry = count - 1; entry >= 0; entry--) {
    for (let child = firstChild[entry]; child !== NONE; child = nextSibling[child]) weight[entry] += weight[child];
  }

  const refDeltas = shared(Int32Array, refs.length);
  const refBases = shared(Uint8Array, DIGEST_LENGTH * refs.length);
  const order = Array.from(refs.keys()).sort((a, b) =>
    compareIds(baseIds, DIGEST_LENGTH * a, baseIds, DIGEST_LENGTH * b),
  );
  order.forEach((ref, i) => {
    refDeltas[i] = refs[ref];
    refBases.set(baseIds.subarray(DIGEST_LENGTH * ref, DIGEST_LENGTH * (ref + 1)), DIGEST_LENGTH * i);
  });

  const sharedRoots = shared(Int32Array, roots.length);
  sharedRoots.set(roots);
  return { roots: sharedRoots, firstChild, nextSibling, weight, refDeltas, refBases, status };
}

function claimRefDeltas(graph: DeltaGraph, id: Uint8Array, children: number[]): void {
  const { refDeltas, refBases } = graph;
  const compareWith = (i: number): number => compareIds(refBases, DIGEST_LENGTH * i, id, 0);
  const first = firstWhere(refDeltas.length, (i) => compareWith(i) >= 0);
  // A pack may hold an object twice. Whoever claims the first of its deltas takes them all.
  for (let i = first; i < refDeltas.length && compareWith(i) === 0 && claim(graph, refDeltas[i]); i++)
    children.push(refDeltas[i]);
}

/**
 * Claims the deltas on an entry, heaviest first. Taking them from the end lets a base go before its largest subtree
 * is read, so few bases are held at once.
 */
export function claimChildren(graph: DeltaGraph, entry: number, id: { toBytes(): Uint8Array }): number[] {
  const children: number[] = [];
  for (let child = graph.firstChild[entry]; child !== NONE; child = graph.nextSibling[child]) {
    if (claim(graph, child)) children.push(child);
  }
  if (graph.refDeltas.length > 0) claimRefDeltas(graph, id.toBytes(), children);
  return children.length > 1 ? children.sort((a, b) => graph.weight[b] - graph.weight[a]) : children;
}
