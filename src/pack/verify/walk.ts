// The one walk that verifies a pack's objects: from a whole object down through all the deltas on it.

import { STEP, type Work } from '../../base/steps.js';
import { streamDamage } from '../../git/stream-damage.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { objectSinkWith } from '../../object/object-hasher.js';
import { SMALL_SETTINGS } from '../../sha1/state.js';
import { PackReader } from '../data/read.js';
import type { Base } from '../delta/base-chain.js';
import { claimChildren, type DeltaTree } from '../delta/tree.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, type Place } from '../objects/findings.js';
import { hashAtOnce, hashInto } from '../objects/hash.js';
import { compareIds, copyId, ID_WORDS, idFromHex, idToHex } from '../objects/ids.js';
import { Judge, shouldStream } from '../objects/judge.js';
import type { Copies } from '../objects/tree-outline.js';
import { type Borrowed, Contents } from './contents.js';
import { type PackLayout, placeOfEntry } from './layout.js';

/** Plain data: all that a thread needs to walk a pack, but for its bytes. */
export interface PackPlan {
  layout: PackLayout;
  tree: DeltaTree;
  /** Its objects may link to what is absent. */
  isPromisor: boolean;
  /** Marks the entries that are hashed but not judged, as the store has them already. */
  isKnown: Uint8Array | undefined;
}

export interface WalkHooks {
  /** Hears of each entry's bytes in the pack, once it is done. */
  onEntry(stored: number): void;
  /** The content is valid until the work ends. */
  onObject: ((id: Int32Array, type: ObjectType, content: Uint8Array) => Work) | undefined;
}

export class Walk {
  readonly contents: Contents;
  readonly #plan: PackPlan;
  readonly #audit: Audit;
  readonly #hooks: WalkHooks;
  readonly #judge: Judge;
  readonly #copies: Copies = { base: [], ranges: new Int32Array(96), count: 0 };
  /** The entry being read, and its id once it is hashed. */
  #entry = 0;
  readonly #id = new Int32Array(ID_WORDS);
  readonly #here = (): Place => placeOfEntry(this.#plan.layout, this.#entry);

  constructor(plan: PackPlan, reader: PackReader, audit: Audit, hooks: WalkHooks, borrowed?: Borrowed) {
    this.contents = new Contents(reader, plan.layout.offsets, audit.rules.maxInMemory, borrowed);
    this.#plan = plan;
    this.#audit = audit;
    this.#hooks = hooks;
    this.#judge = new Judge(audit, plan.isPromisor);
  }

  /** Walks the families of the roots with these numbers. With `chainType`, it first walks what waits in the chain. */
  *roots(start: number, end: number, chainType?: ObjectType, onRead?: (id: Int32Array) => void): Work {
    const { contents } = this;
    const { chain, reader } = contents;
    const { layout, tree, isKnown } = this.#plan;
    const { onEntry, onObject } = this.#hooks;
    const id = this.#id;
    let type = chainType as ObjectType;
    for (let root = start, delta = chain.nextDelta(); delta !== undefined || root < end; delta = chain.nextDelta()) {
      const entry = delta ?? tree.roots[root++];
      const offset = layout.offsets[entry];
      const entryEnd = contents.endOf(entry);
      let content: Uint8Array | undefined;
      this.#entry = entry;
      try {
        if (delta !== undefined && !chain.hasBase) yield* chain.restoreBase();
        const base = delta === undefined ? undefined : chain.takeBase();
        const header = contents.headerOf(entry);
        if (!base) type = OBJECT_TYPES[header.kind - 1];
        const copies = this.#copiesFrom(base);
        if (!base && shouldStream(type, header.size, this.#audit.rules) && !onObject) {
          const sink = objectSinkWith(SMALL_SETTINGS, type, header.size);
          yield* reader.stream(offset + header.length, entryEnd, header.size, (chunk) => sink.write(chunk));
          id.set(idFromHex(`${sink.end()}`));
        } else {
          content =
            contents.loadAtOnce(entry, base?.content, header, copies) ??
            (yield* contents.load(entry, base?.content, header, copies));
          if (!hashAtOnce(id, type, content)) yield* hashInto(id, type, content);
        }
        const crc =
          layout.crcs &&
          (entryEnd - offset < STEP ? reader.crc(offset, entryEnd) : yield* reader.crcInSteps(offset, entryEnd));
        this.#record(type, reader.streamEnd < entryEnd, crc);

        const isJudged = content && type !== 'blob' && !isKnown?.[entry];
        const checks = isJudged && this.#judge.judge(type, content as Uint8Array, this.#here, copies);
        if (checks) yield* checks;
        if (onObject) yield* onObject(id, type, content as Uint8Array);
        onRead?.(id);
        const children = claimChildren(tree, entry, id);
        if (children.length > 0)
          chain.push(entry, content && { content, outline: isJudged ? this.#judge.outline() : undefined }, children);
        else if (content) reader.memory.recycle(content);
      } catch (error) {
        this.#audit.findings.add(findingFor(error, this.#here()));
      }
      onEntry(entryEnd - offset);
      yield PackReader.workOf(entryEnd - offset, content?.length ?? 0);
    }
  }

  #copiesFrom(base: Base | undefined): Copies | undefined {
    if (!base?.outline) return undefined;
    this.#copies.base = base.outline;
    this.#copies.count = 0;
    return this.#copies;
  }

  /** Counts the object that was hashed, and compares it with what the index says. */
  #record(type: ObjectType, hasTrailingBytes: boolean, crc: number | undefined): void {
    const { ids, types, crcs, isIndexed } = this.#plan.layout;
    const { findings, counts } = this.#audit;
    const entry = this.#entry;
    const typeNumber = OBJECT_TYPES.indexOf(type);
    counts[typeNumber]++;
    if (!isIndexed) copyId(this.#id, 0, ids, ID_WORDS * entry);
    if (compareIds(this.#id, 0, ids, ID_WORDS * entry) === 0) types[entry] = typeNumber + 1;
    else findings.add(errorAt(this.#here(), 'hashMismatch', `the content hashes to ${idToHex(this.#id)}`));
    if (hasTrailingBytes) findings.add(findingFor(streamDamage('trailing'), this.#here()));
    else if (crc !== crcs?.[entry])
      findings.add(errorAt(this.#here(), 'badPackIndex', 'the entry does not have the CRC that the index gives'));
  }
}
