// Verifies what one fetch brings while it arrives, and stores it if all is sound.

import { untilAborted } from '../../base/abort.js';
import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import type { Work } from '../../base/steps.js';
import { type PackRequest, toPackRequest } from '../../pack/options.js';
import { PackRefusedError } from '../../pack/refusal.js';
import type { StoreResult } from '../../pack/store-pack.js';
import type { PackGraph } from '../../repository/connect/graph.js';
import { allTips } from '../../repository/connect/ref-source.js';
import { IncomingPack } from '../../repository/receive/incoming-pack.js';
import { receivePack } from '../../repository/receive/receive-pack.js';
import { withAdvice } from '../guard/advice.js';
import type { Progress } from '../guard/progress.js';
import type { ProtectOptions } from '../options.js';
import type { LocalRepository } from '../repository/local.js';
import { readTrackingTips, type TrackingTips } from '../repository/tracking-refs.js';
import { announcedChange, type BoundaryChange, type Conversation, settledChange } from '../shallow/boundary-change.js';
import { boundariesToWithhold } from '../shallow/withheld.js';
import { badReply, emptyReplyError } from '../wire/errors.js';
import { emptyPack, Reply } from '../wire/upload-pack.js';
import { checkBranches, idsForRefs, namesWith } from './check-refs.js';

export interface FetchSetup extends Omit<Conversation, 'reply' | 'oldBoundaries'> {
  local: LocalRepository;
  options: ProtectOptions;
  progress: Progress;
  signal: WebSignal;
}

/** A receiver handles the server's reply to one request. It is made before the request is sent, and first asked `hasEverything`. */
export class Receiver {
  /** After a refusal, this may have the boundaries that a second request should keep from the server. */
  toWithhold: Set<string> | undefined;
  readonly #setup: FetchSetup;
  readonly #wants: Set<string>;
  /** These are the server's refs that have those ids. */
  readonly #names: string[];
  #incoming: IncomingPack | undefined;
  #oldBoundaries = new Set<string>();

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
    const tracking = this.#trackingTips();
    const haves = new Set(request.haves);
    let tips = (await local.run(tracking())).ids;
    for (const id of this.#wants) {
      // A `have` is stored, and probably a ref's. But the call may also have named a commit by its id.
      if (!tips.has(id) && haves.has(id)) tips = (await local.run(allTips(local))).ids;
      if (!tips.has(id) || !(haves.has(id) || (await local.has(id)))) return false;
    }
    await local.run(checkBranches(this.#names, advertisement, { local, tracking }));
    return true;
  }

  /** Makes the repository ready for a pack. This can be done while the server prepares its reply. */
  async prepare(): Promise<void> {
    const { local } = this.#setup;
    this.#oldBoundaries = new Set(await local.shallow.read());
    this.#incoming = await IncomingPack.begin(local.writer);
  }

  /** Gives the pack's path, as isomorphic-git's result has it. A pack with no objects is not stored, and has none. */
  async receive(chunks: AsyncIterable<Uint8Array>): Promise<string | undefined> {
    const { advertisement, local, isClone, progress, signal } = this.#setup;
    const reply = new Reply(chunks, new Pace({ signal }), (text) => progress.take(text));
    const conversation = { ...this.#setup, reply, oldBoundaries: this.#oldBoundaries };
    try {
      return await this.#store(reply, conversation).finally(() => progress.endOfText());
    } catch (error) {
      if (!(error instanceof PackRefusedError) || signal.aborted) throw error;
      this.toWithhold = await boundariesToWithhold(conversation, (ids) => local.findUnreached(ids));
      throw withAdvice(error, { lacksDepth: advertisement.shallow.length > 0 && !isClone });
    }
  }

  async close(): Promise<void> {
    await this.#incoming?.discard(this.#setup.signal);
    await this.#setup.local.closePacks();
  }

  /** New boundaries are written before the pack, and old ones are lifted after it, so no ref ever lacks a parent. */
  async #store(reply: Reply, conversation: Conversation): Promise<string | undefined> {
    const { advertisement, request, local, signal } = this.#setup;
    const pack = await untilAborted(() => reply.readUpToPack(), signal);
    // A server need not send a pack if every object that was asked for is here already.
    for (const id of pack ? [] : this.#wants) {
      if (await local.has(id)) continue;
      throw reply.isEmpty ? emptyReplyError(request) : badReply(`holds no pack, though ${id} is missing`);
    }
    const announced = announcedChange(conversation);
    let settled = announced;
    let objectsInPack: PackGraph | undefined;
    // These refs are first read once the pack has arrived.
    const tracking = this.#trackingTips();
    const destination = { repository: local, likelyTips: [tracking], keeps: local.keeps };
    const { checksum } = await receivePack(pack ?? emptyPack(), destination, {
      incoming: this.#incoming as IncomingPack,
      request: this.#packRequest(reply, announced),
      lifted: announced.lifted,
      withheld: conversation.withheld,
      *settleBoundaries(connected) {
        const database = yield* local.objects();
        objectsInPack = connected.pack;
        settled = yield* settledChange(conversation, announced, connected, (ids) => database.findManyOrThrow(ids));
        return [...settled.added];
      },
      judge: async (stored) => {
        await local.run(checkBranches(this.#names, advertisement, { local, tracking, pack: objectsInPack }));
        await this.#report(stored);
        await local.closePacks();
      },
      beforeRenaming: () => local.shallow.add([...settled.added]),
    });
    const name = checksum && `objects/pack/pack-${checksum}.pack`;
    if (name) local.files.noteNewPack(`${local.writer.gitDir}/${name}`);
    await local.shallow.remove([...settled.lifted]);
    return name;
  }

  /** Gives a function that reads the refs which track the server's, when it is first called. */
  #trackingTips(): () => Work<TrackingTips> {
    const { local } = this.#setup;
    const names = this.#names;
    let tips: TrackingTips | undefined;
    return function* () {
      tips ??= yield* readTrackingTips(local, names);
      return tips;
    };
  }

  #packRequest(reply: Reply, { added }: BoundaryChange): PackRequest {
    const { options, progress, signal } = this.#setup;
    return {
      ...toPackRequest({ ...options, links: true, wants: this.#wants, shallow: added, signal }),
      stopsAtFirstError: true,
      cannotPauseSource: true,
      onEntryRead: (read, declared) => progress.received(read, declared),
      onProgress: (bytesDone) => progress.resolved(bytesDone / reply.packLength),
    };
  }

  async #report(stored: StoreResult): Promise<void> {
    const { options, progress, signal } = this.#setup;
    await progress.endOfText();
    await untilAborted(() => progress.settled(), signal);
    for (const finding of stored.findings) await options.onWarning?.(finding);
  }
}
