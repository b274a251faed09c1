// What is asked of every object, wherever it is stored.

import type { Steps } from '../../base/steps.js';
import { checkCommit } from '../../git/checker/commit-rules.js';
import { GITATTRIBUTES, GITMODULES } from '../../git/checker/special-names.js';
import { checkTag } from '../../git/checker/tag-rules.js';
import { checkTree } from '../../git/checker/tree-rules.js';
import { checkSize } from '../../git/size-limit.js';
import type { ObjectType } from '../../object/header.js';
import type { Audit } from './audit.js';
import type { Place } from './findings.js';
import { ID_WORDS, readId } from './ids.js';
import { AS, AS_GITATTRIBUTES, AS_GITMODULES, PROMISED } from './ledger.js';
import { forEachLink, type OnLink } from './links.js';
import type { Rules } from './rules.js';
import { type Copies, type Outline, Outliner } from './tree-outline.js';

/** A larger blob is hashed as it is inflated. */
const LARGEST_BUFFERED_BLOB = 4 << 20;

/** Throws for an object that is too large. */
export function shouldStream(type: ObjectType, size: number, rules: Rules): boolean {
  const streams = type === 'blob' && size > LARGEST_BUFFERED_BLOB;
  checkSize(size, streams ? rules.maxStreamed : rules.maxInMemory);
  return streams;
}

/** What the meanings of an entry's name ask of its blob. */
export function checkedFileKinds(meanings: number): number {
  return (meanings & GITMODULES ? AS_GITMODULES : 0) | (meanings & GITATTRIBUTES ? AS_GITATTRIBUTES : 0);
}

export class Judge {
  readonly #audit: Audit;
  readonly #promised: number;
  readonly #outliner = new Outliner();
  readonly #linked = new Int32Array(ID_WORDS);
  readonly #onLink: OnLink;
  #isPlain = false;

  /** The objects of a promisor pack may link to what is absent. */
  constructor(audit: Audit, isPromisor = false) {
    this.#audit = audit;
    this.#promised = isPromisor ? PROMISED : 0;
    this.#onLink = (id, type) => audit.ledger.want(id, 0, AS[type] | this.#promised);
  }

  /**
   * Applies the rules to a commit, tree or tag, and notes its links. Gives the steps that are left, if any.
   * `copies` are of a tree that this judge outlined.
   */
  judge(type: ObjectType, content: Uint8Array, placeOf: () => Place, copies?: Copies): Steps | undefined {
    const { git, windows, macOS } = this.#audit.rules.policy;
    this.#isPlain = type === 'tree' && this.#readPlainTree(content, copies);
    return this.#isPlain && git && !windows && !macOS ? undefined : this.#applyRules(type, content, placeOf);
  }

  *#applyRules(type: ObjectType, content: Uint8Array, placeOf: () => Place): Steps {
    const { policy, links, shallow } = this.#audit.rules;
    const report = this.#audit.reportFor(placeOf);
    if (type === 'commit') yield* checkCommit(content, policy, report);
    else if (type === 'tag') yield* checkTag(content, policy, report);
    else yield* checkTree(content, policy, report, (meaning, at) => this.#noteEntry(content, undefined, at, meaning));
    if (!links || this.#isPlain) return;
    const isShallow = type === 'commit' && shallow.size > 0 && shallow.has(placeOf().id as string);
    yield* forEachLink(type, content, !isShallow, this.#onLink);
  }

  /** Of the object that was last judged, if it is a plain tree. */
  outline(): Outline | undefined {
    return this.#isPlain ? this.#outliner.outline() : undefined;
  }

  #readPlainTree(tree: Uint8Array, copies: Copies | undefined): boolean {
    return this.#outliner.read(tree, copies, (type, at, meanings) => this.#noteEntry(tree, type, at, meanings));
  }

  #noteEntry(tree: Uint8Array, type: ObjectType | undefined, idOffset: number, meanings: number): void {
    const { rules, ledger } = this.#audit;
    const kind = (type && rules.links ? AS[type] : 0) | (rules.policy.git ? checkedFileKinds(meanings) : 0);
    if (kind !== 0) ledger.want(readId(tree, idOffset, this.#linked), 0, kind | this.#promised);
  }
}
