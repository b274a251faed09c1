// Verifies what one fetch brings while it arrives, and stores it if all is sound.

import { throwIfAborted, untilAborted } from '../base/abort.js';
import { Pace } from '../base/pace.js';
import type { WebSignal } from '../base/platform-types.js';
import { type PackRequest, toPackRequest } from '../pack/options.js';
import { PackRefusedError } from '../pack/refusal.js';
import type { ObjectLookup } from '../pack/store/store.js';
import { type StoreResult, storeRequested } from '../pack/store-pack.js';
import { hasNoObjects, IncomingPack } from '../repository/incoming-pack.js';
import { withAdvice } from './advice.js';
import { addStrayBoundaries, checkBoundaries, type Moved, permittedBoundaries } from './check-boundaries.js';
import { type Conversation, checkBranches, idsForRefs, typesIn } from './check-refs.js';
import type { ProtectOptions } from './options.js';
import type { Progress } from './progress.js';
import type { LocalRepository } from './repository/local.js';
import { badReply, emptyReplyError } from './wire/errors.js';
import { emptyPack, Reply } from './wire/upload-pack.js';

export interface FetchSetup extends Pick<Conversation, 'advertisement' | 'request' | 'isClone' | 'absentBoundaries'> {
  local: LocalRepository;
  options: ProtectOptions;
  progress: Progress;
  signal: WebSignal;
}

/** A receiver handles the server's reply to one request. It is made before the request is sent, and first asked `hasEverything`. */
export class Receiver {
  readonly #setup: FetchSetup;
  readonly #pace: Pace;
  #incoming: IncomingPack | undefined;
  #shallowBefore: string[] = [];
  #unshallow: string[] = [];
  /** These ids will be written to refs, and no ref of the repository has them yet. */
  #lacking = new Set<string>();

  constructor(setup: FetchSetup) {
    this.#setup = setup;
    this.#pace = new Pace({ signal: setup.signal });
  }

  /**
   * Whether no pack is needed. As in git, that is so if no depth was asked for, and the repository's own refs have every
   * id that will be written. A branch must still be a commit, so this may refuse the fetch.
   */
  async hasEverything(): Promise<boolean> {
    const { request, local } = this.#setup;
    this.#lacking = await this.#findLacking();
    if (request.deepens || request.wants.length === 0 || this.#lacking.size > 0) return false;
    await this.#pace.run(checkBranches(this.#setup, { local, typesInPack: new Map() }));
    return true;
  }

  /**
   * `shallow` may list a commit that was never sent. A server that lifts such a boundary leaves the commit out of its
   * pack, believing that we have it. If this reply has done so, this gives the boundaries to keep from the server.
   */
  async misleadingBoundaries(): Promise<Set<string>> {
    const { request, local } = this.#setup;
    const absent = new Set<string>();
    for (const id of this.#unshallow.length > 0 ? request.shallow : []) if (!(await local.has(id))) absent.add(id);
    return this.#unshallow.some((id) => absent.has(id)) ? absent : new Set();
  }

  /** Makes the repository ready for a pack. This can be done while the server prepares its reply. */
  async prepare(): Promise<void> {
    const { local } = this.#setup;
    this.#shallowBefore = await local.shallow.read();
    this.#incoming = await IncomingPack.begin(local.writer);
  }

  /** Gives the pack's path, as isomorphic-git's result has it. A pack with no objects is not stored, and has none. */
  async receive(chunks: AsyncIterable<Uint8Array>): Promise<string | undefined> {
    const { advertisement, isClone, options, progress, signal } = this.#setup;
    try {
      const reply = new Reply(chunks, this.#pace, (text) => progress.take(text));
      const { stored, moved } = await this.#verify(reply).finally(() => progress.endOfText());
      await untilAborted(() => progress.settled(), signal);
      for (const finding of stored.findings) await options.onWarning?.(finding);
      throwIfAborted(signal);
      return await this.#commit(stored, moved);
    } catch (error) {
      if (!(error instanceof PackRefusedError) || error === signal.reason) throw error;
      throw withAdvice(error, { lacksDepth: advertisement.shallow.length > 0 && !isClone });
    }
  }

  async close(): Promise<void> {
    await this.#incoming?.discard(this.#setup.signal);
    await this.#setup.local.closePacks();
  }

  async #findLacking(): Promise<Set<string>> {
    const { advertisement, request, local } = this.#setup;
    const haves = new Set(request.haves);
    const lacking = new Set([...idsForRefs(this.#setup)].filter((id) => !haves.has(id)));
    for (const [name, id] of lacking.size > 0 ? advertisement.refs : []) {
      if (!lacking.has(id)) continue;
      // The object that a tag leads to is here if the tag is. With `singleBranch`, no tracking ref is named as a `have`.
      const isHeld = name.endsWith('^{}')
        ? haves.has(advertisement.refs.get(name.slice(0, -3)) as string)
        : name.startsWith('refs/heads/') && (await local.tracking.has(name, id)) && (await local.has(id));
      if (isHeld) lacking.delete(id);
      if (this.#pace.advance(0)) await this.#pace.rest();
    }
    return lacking;
  }

  async #verify(reply: Reply): Promise<{ stored: StoreResult; moved: Moved }> {
    const { request, local, signal } = this.#setup;
    const pack = await untilAborted(() => reply.readUpToPack(), signal);
    const conversation = { ...this.#setup, reply, shallowBefore: this.#shallowBefore };
    this.#unshallow = reply.unshallow;
    // A server need not send a pack if every object that was asked for is here already.
    for (const id of pack ? [] : this.#lacking) {
      if (await local.has(id)) continue;
      throw reply.isEmpty ? emptyReplyError(request) : badReply(`holds no pack, though ${id} is missing`);
    }
    const store = await local.store(request.haves);
    const boundaries = permittedBoundaries(conversation);
    let moved: Moved = { added: [], lifted: [] };
    const stored = await storeRequested(
      pack ?? emptyPack(),
      (this.#incoming as IncomingPack).storage,
      this.#packRequest(conversation, reply, { store, boundaries }),
      async ({ entries, context: { pace } }) => {
        await pace.run(checkBranches(conversation, { local, typesInPack: typesIn(entries, idsForRefs(conversation)) }));
        moved = await pace.run(checkBoundaries(conversation, boundaries, { entries, store }));
      },
    );
    return { stored, moved };
  }

  #packRequest(
    conversation: Conversation,
    reply: Reply,
    { store, boundaries }: { store: ObjectLookup; boundaries: Set<string> },
  ): PackRequest {
    const { options, progress, signal, request } = this.#setup;
    const checked = toPackRequest({ ...options, links: true, wants: this.#lacking, signal });
    return {
      ...checked,
      options: { ...checked.options, shallow: boundaries },
      store,
      stopsAtFirstError: true,
      cannotPauseSource: true,
      addBoundaries: request.deepens
        ? (source, context) => addStrayBoundaries(conversation, boundaries, { source, context, store })
        : undefined,
      onEntryRead: (read, declared) => progress.received(read, declared),
      onProgress: (bytesDone) => progress.resolved(bytesDone / reply.packLength),
    };
  }

  /**
   * New boundaries are written before the pack, and old ones are lifted after it. So at no moment is there a commit
   * whose parents seem to be there and are not.
   */
  async #commit(stored: StoreResult, { added, lifted }: Moved): Promise<string | undefined> {
    const { local } = this.#setup;
    const addBoundaries = (): Promise<void> => local.shallow.change(added, true);
    const name = hasNoObjects(stored) ? undefined : `objects/pack/pack-${stored.checksum}`;
    await local.closePacks();
    await (name ? this.#incoming?.install(stored, local.keeps, addBoundaries) : addBoundaries());
    if (name) local.files.indexes.forget(`${local.writer.gitDir}/${name}.idx`);
    await local.shallow.change(lifted, false);
    return name && `${name}.pack`;
  }
}
