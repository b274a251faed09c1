// The one walk that verifies a pack's objects: from a whole object down through all the deltas on it.

import type { Work } from '../../base/steps.js';
import { streamDamage } from '../../git/stream-damage.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { objectSinkWith } from '../../object/object-hasher.js';
import { SMALL_SETTINGS } from '../../sha1/state.js';
import { PackReader } from '../data/read.js';
import type { Base } from '../delta/base-chain.js';
import { claimChildren, type DeltaTree } from '../delta/tree.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, type Place } from '../objects/findings.js';
import { hashInto } from '../objects/hash.js';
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

  /** Walks the families of the roots with these numbers. */
  *roots(start: number, end: number): Work {
    for (let root = start; root < end; root++) yield* this.family(this.#plan.tree.roots[root]);
  }

  /** Reads an entry, and then all that waits in the chain. Without `type`, the entry is a whole object. */
  *family(first: number | undefined, type?: ObjectType, onRead?: (id: Int32Array) => void): Work {
    const { contents } = this;
    const { chain } = contents;
    let familyType = type;
    for (let entry = first; entry !== undefined; entry = chain.nextDelta()) {
      this.#entry = entry;
      let size = 0;
      try {
        if (familyType && !chain.hasBase) yield* chain.restoreBase();
        const base = familyType && chain.takeBase();
        const header = contents.headerOf(entry);
        familyType ??= OBJECT_TYPES[header.kind - 1];
        let content: Uint8Array | undefined;
        const copies = this.#copiesFrom(base);
        if (!base && shouldStream(familyType, header.size, this.#audit.rules) && !this.#hooks.onObject) {
          yield* this.#hashStream(header.length, header.size);
        } else {
          content = yield* contents.load(entry, base?.content, header, copies);
          size = content.length;
          yield* hashInto(this.#id, familyType, content);
        }
        yield* this.#accept(familyType, content, copies);
        onRead?.(this.#id);
      } catch (error) {
        this.#audit.findings.add(findingFor(error, this.#here()));
      }
      const stored = contents.endOf(entry) - this.#plan.layout.offsets[entry];
      this.#hooks.onEntry(stored);
      yield PackReader.workOf(stored, size);
    }
  }

  #copiesFrom(base: Base | undefined): Copies | undefined {
    if (!base?.outline) return undefined;
    this.#copies.base = base.outline;
    this.#copies.count = 0;
    return this.#copies;
  }

  *#hashStream(headerLength: number, size: number): Work {
    const sink = objectSinkWith(SMALL_SETTINGS, 'blob', size);
    const start = this.#plan.layout.offsets[this.#entry] + headerLength;
    yield* this.contents.reader.stream(start, this.contents.endOf(this.#entry), size, (chunk) => sink.write(chunk));
    this.#id.set(idFromHex(`${sink.end()}`));
  }

  /** Takes an object that is hashed: records it, judges it, and lines up the deltas on it. */
  *#accept(type: ObjectType, content: Uint8Array | undefined, copies: Copies | undefined): Work {
    const { layout, tree, isKnown } = this.#plan;
    const { reader, chain } = this.contents;
    const { findings, counts } = this.#audit;
    const entry = this.#entry;
    const id = this.#id;
    const typeNumber = OBJECT_TYPES.indexOf(type);
    counts[typeNumber]++;
    if (!layout.isIndexed) copyId(id, 0, layout.ids, ID_WORDS * entry);
    if (compareIds(id, 0, layout.ids, ID_WORDS * entry) === 0) layout.types[entry] = typeNumber + 1;
    else findings.add(errorAt(this.#here(), 'hashMismatch', `the content hashes to ${idToHex(id)}`));

    const end = this.contents.endOf(entry);
    if (reader.streamEnd < end) findings.add(findingFor(streamDamage('trailing'), this.#here()));
    else if (layout.crcs && (yield* reader.crc(layout.offsets[entry], end)) !== layout.crcs[entry])
      findings.add(errorAt(this.#here(), 'badPackIndex', 'the entry does not have the CRC that the index gives'));

    const isJudged = type !== 'blob' && !isKnown?.[entry];
    if (isJudged) yield* this.#judge.judge(type, content as Uint8Array, this.#here, copies);
    if (this.#hooks.onObject) yield* this.#hooks.onObject(id, type, content as Uint8Array);
    const children = claimChildren(tree, entry, id);
    if (children.length > 0)
      chain.push(entry, content && { content, outline: isJudged ? this.#judge.outline() : undefined }, children);
    else if (content) reader.memory.recycle(content);
  }
}
