// Verifies what one fetch brings while it arrives, and stores it if all is sound.

import { untilAborted } from '../base/abort.js';
import { Pace } from '../base/pace.js';
import type { WebSignal } from '../base/platform-types.js';
import type { Work } from '../base/steps.js';
import { type PackRequest, toPackRequest } from '../pack/options.js';
import { PackRefusedError } from '../pack/refusal.js';
import type { History } from '../repository/connect/history.js';
import { IncomingPack } from '../repository/incoming-pack.js';
import { receivePack, type Verified } from '../repository/receive-pack.js';
import { withAdvice } from './advice.js';
import { type Conversation, claimedMoves, type Moves, parentsOfLifted, settleMoves } from './boundaries.js';
import { checkBranches, idsForRefs, namesWith } from './check-refs.js';
import type { ProtectOptions } from './options.js';
import type { Progress } from './progress.js';
import type { LocalRepository } from './repository/local.js';
import type { LocalRefs } from './repository/local-refs.js';
import { badReply, emptyReplyError } from './wire/errors.js';
import { emptyPack, Reply } from './wire/upload-pack.js';

export interface FetchSetup extends Omit<Conversation, 'reply' | 'before'> {
  local: LocalRepository;
  options: ProtectOptions;
  progress: Progress;
  signal: WebSignal;
}

/** A receiver handles the server's reply to one request. It is made before the request is sent, and first asked `hasEverything`. */
export class Receiver {
  /**
   * `shallow` may list a commit that no ref leads to, and that was never sent or is not whole. A server that lifts such
   * a boundary leaves the commit out, believing that we have it. This then has the boundaries to keep from the server.
   */
  misleadingBoundaries: Set<string> | undefined;
  readonly #setup: FetchSetup;
  readonly #wants: Set<string>;
  /** These are the server's refs that have those ids. */
  readonly #names: string[];
  #incoming: IncomingPack | undefined;
  #before = new Set<string>();

  constructor(setup: FetchSetup) {
    this.#setup = setup;
    this.#wants = idsForRefs(setup);
    this.#names = namesWith(this.#wants, setup.advertisement);
  }

  /**
   * Whether no pack is needed. As in git, that is so if no depth was asked for, and the repository's own refs have every
   * id that will be written. A branch must still be a commit, so this may refuse the fetch.
   */
  async hasEverything(): Promise<boolean> {
    const { advertisement, request, local } = this.#setup;
    if (request.deepens || request.wants.length === 0) return false;
    const [localRefs, haves] = [local.readRefs(), new Set(request.haves)];
    let tips = await localRefs.tracking(this.#names);
    for (const id of this.#wants) {
      // A `have` is stored, and probably a ref's. But the call may also have named a commit by its id.
      if (!tips.has(id) && haves.has(id)) tips = await localRefs.all();
      if (!tips.has(id) || !(haves.has(id) || (await local.has(id)))) return false;
    }
    await local.run(checkBranches(this.#names, advertisement, { local, localRefs }));
    return true;
  }

  /** Makes the repository ready for a pack. This can be done while the server prepares its reply. */
  async prepare(): Promise<void> {
    const { local } = this.#setup;
    this.#before = new Set(await local.shallow.read());
    this.#incoming = await IncomingPack.begin(local.writer);
  }

  /** Gives the pack's path, as isomorphic-git's result has it. A pack with no objects is not stored, and has none. */
  async receive(chunks: AsyncIterable<Uint8Array>): Promise<string | undefined> {
    const { advertisement, request, local, isClone, withheld, progress, signal } = this.#setup;
    const reply = new Reply(chunks, new Pace({ signal }), (text) => progress.take(text));
    try {
      return await this.#store(reply).finally(() => progress.endOfText());
    } catch (error) {
      if (!(error instanceof PackRefusedError) || signal.aborted) throw error;
      const lifted = request.deepens && withheld.size === 0 ? reply.unshallow.filter((id) => this.#before.has(id)) : [];
      const unreached = new Set(lifted.length > 0 ? await local.findUnreached([...this.#before]) : []);
      if (lifted.some((id) => unreached.has(id))) this.misleadingBoundaries = unreached;
      throw withAdvice(error, { lacksDepth: advertisement.shallow.length > 0 && !isClone });
    }
  }

  async close(): Promise<void> {
    await this.#incoming?.discard(this.#setup.signal);
    await this.#setup.local.closePacks();
  }

  /** New boundaries are written before the pack, and old ones are lifted after it, so no ref ever lacks a parent. */
  async #store(reply: Reply): Promise<string | undefined> {
    const { request, local, signal } = this.#setup;
    const pack = await untilAborted(() => reply.readUpToPack(), signal);
    // A server need not send a pack if every object that was asked for is here already.
    for (const id of pack ? [] : this.#wants) {
      if (await local.has(id)) continue;
      throw reply.isEmpty ? emptyReplyError(request) : badReply(`holds no pack, though ${id} is missing`);
    }
    const conversation = { ...this.#setup, reply, before: this.#before };
    let moves = claimedMoves(conversation);
    // These refs are first read once the pack has arrived.
    const [localRefs, wants] = [local.readRefs(), this.#wants];
    function* findNeeded(history: History): Work<string[]> {
      return [...wants, ...(yield* parentsOfLifted(moves, history))];
    }
    const { checksum } = await receivePack(pack ?? emptyPack(), local.asDestination(localRefs, this.#names), {
      incoming: this.#incoming as IncomingPack,
      request: this.#packRequest(reply, moves),
      lifted: new Set([...moves.lifted, ...conversation.withheld]),
      findNeeded: request.deepens ? findNeeded : undefined,
      judge: async (verified) => {
        moves = await local.run(this.#checkRefs(conversation, moves, verified, localRefs));
        await this.#report(verified);
        await local.closePacks();
      },
      whenStaged: () => local.shallow.add([...moves.added]),
    });
    const name = checksum && `objects/pack/pack-${checksum}.pack`;
    if (name) local.files.noteNewPack(`${local.writer.gitDir}/${name}`);
    await local.shallow.remove([...moves.lifted]);
    return name;
  }

  #packRequest(reply: Reply, { added }: Moves): PackRequest {
    const { options, progress, signal } = this.#setup;
    return {
      ...toPackRequest({ ...options, links: true, wants: this.#wants, shallow: added, signal }),
      stopsAtFirstError: true,
      cannotPauseSource: true,
      onEntryRead: (read, declared) => progress.received(read, declared),
      onProgress: (bytesDone) => progress.resolved(bytesDone / reply.packLength),
    };
  }

  *#checkRefs(conversation: Conversation, claimed: Moves, verified: Verified, localRefs: LocalRefs): Work<Moves> {
    const { advertisement, local } = this.#setup;
    const history = verified.history as History;
    const { typeInPack } = history;
    yield* checkBranches(this.#names, advertisement, { local, localRefs, typeInPack });
    const added = new Set([...claimed.added, ...[...verified.boundaries].filter(typeInPack)]);
    return yield* settleMoves(conversation, { ...claimed, added }, history);
  }

  async #report({ stored }: Verified): Promise<void> {
    const { options, progress, signal } = this.#setup;
    await progress.endOfText();
    await untilAborted(() => progress.settled(), signal);
    for (const finding of stored.findings) await options.onWarning?.(finding);
  }
}
