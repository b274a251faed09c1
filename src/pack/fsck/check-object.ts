// Stage 3 is git's `fsck_object`. It applies the rules to one object, wherever it is stored, and notes what it links
// to.

import type { Steps } from '../../base/steps.js';
import { checkCommit } from '../../git/checker/commit-rules.js';
import { type EntryOffsets, PlainTreeReader, type TreeCopies } from '../../git/checker/plain-tree.js';
import { GITATTRIBUTES, GITMODULES } from '../../git/checker/special-names.js';
import { checkTag } from '../../git/checker/tag-rules.js';
import { checkTree } from '../../git/checker/tree-rules.js';
import { checkSize } from '../../git/size-limit.js';
import type { ObjectType } from '../../object/header.js';
import { ID_WORDS, readId } from '../objects/ids.js';
import { forEachLink, type OnLink } from '../objects/links.js';
import type { FsckContext } from './context.js';
import type { Place } from './findings.js';
import { AS, AS_GITATTRIBUTES, AS_GITMODULES, PROMISED } from './object-flags.js';
import type { FsckOptions } from './options.js';

const LARGEST_BUFFERED_BLOB = 4 << 20;

/** Whether an object is so large a blob that it should be hashed while it is inflated. It throws if it is too large. */
export function shouldStream(type: ObjectType, size: number, options: FsckOptions): boolean {
  const streams = type === 'blob' && size > LARGEST_BUFFERED_BLOB;
  checkSize(size, streams ? options.maxStreamed : options.maxInMemory);
  return streams;
}

/** Gives the flags for a tree entry whose name has these meanings, such as AS_GITMODULES for `.gitmodules`. */
function checkedFileKinds(meanings: number): number {
  return (meanings & GITMODULES ? AS_GITMODULES : 0) | (meanings & GITATTRIBUTES ? AS_GITATTRIBUTES : 0);
}

/** An object check takes commits, trees and tags, one after another. A blob has no rules until a tree names it. */
export class ObjectCheck {
  readonly #context: FsckContext;
  readonly #promised: number;
  readonly #plainTrees = new PlainTreeReader();
  readonly #linked = new Int32Array(ID_WORDS);
  readonly #onLink: OnLink;
  #isPlain = false;

  /** The objects of a promisor pack may link to objects that are absent. */
  constructor(context: FsckContext, isPromisor = false) {
    this.#context = context;
    this.#promised = isPromisor ? PROMISED : 0;
    this.#onLink = (id, type) => context.flags.addLink(id, 0, AS[type] | this.#promised);
  }

  /**
   * Checks an object, and gives the steps that are left to run, if any. For a tree that a delta made from a plain tree,
   * `copies` says which ranges were copied, and those entries are not read again.
   */
  check(type: ObjectType, content: Uint8Array, placeOf: () => Place, copies?: TreeCopies): Steps | undefined {
    const { git, windows, macOS } = this.#context.options.policy;
    this.#isPlain = type === 'tree' && this.#readPlainTree(content, copies);
    return this.#isPlain && git && !windows && !macOS ? undefined : this.#applyRules(type, content, placeOf);
  }

  /** Whether the object that was checked last is a plain tree. */
  get isPlain(): boolean {
    return this.#isPlain;
  }

  /** Gives the entry offsets of the object that was checked last, if that was a plain tree. */
  entryOffsets(): EntryOffsets | undefined {
    return this.#isPlain ? this.#plainTrees.entryOffsets() : undefined;
  }

  *#applyRules(type: ObjectType, content: Uint8Array, placeOf: () => Place): Steps {
    const { policy, links, shallow, reportsZeroIdAsMissing } = this.#context.options;
    const report = this.#context.reportFor(placeOf);
    if (type === 'commit') yield* checkCommit(content, policy, report);
    else if (type === 'tag') yield* checkTag(content, policy, report);
    else yield* checkTree(content, policy, report, (meaning, at) => this.#noteEntry(content, undefined, at, meaning));
    if (!links || this.#isPlain) return;
    const isShallow = type === 'commit' && shallow.size > 0 && shallow.has(placeOf().id as string);
    yield* forEachLink(type, content, !isShallow, this.#onLink, reportsZeroIdAsMissing);
  }

  #readPlainTree(tree: Uint8Array, copies: TreeCopies | undefined): boolean {
    return this.#plainTrees.read(tree, copies, (type, at, meanings) => this.#noteEntry(tree, type, at, meanings));
  }

  #noteEntry(tree: Uint8Array, type: ObjectType | undefined, idOffset: number, meanings: number): void {
    const { options, flags } = this.#context;
    const kind = (type && options.links ? AS[type] : 0) | (options.policy.git ? checkedFileKinds(meanings) : 0);
    if (kind !== 0) flags.addLink(readId(tree, idOffset, this.#linked), 0, kind | this.#promised);
  }
}
