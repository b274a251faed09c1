// Verifies what one fetch brings while it arrives, and stores it if all is sound.

import { throwIfAborted, untilAborted } from '../base/abort.js';
import { Pace } from '../base/pace.js';
import type { WebSignal } from '../base/platform-types.js';
import type { Work } from '../base/steps.js';
import { PROBLEMS, type ProblemId } from '../git/problems.js';
import { findingFor } from '../pack/fsck/findings.js';
import { type PackRequest, toPackRequest } from '../pack/options.js';
import { PackRefusedError } from '../pack/refusal.js';
import type { ObjectLookup } from '../pack/store/store.js';
import { type StoreResult, storeRequested } from '../pack/store-pack.js';
import type { ObjectDatabase } from '../repository/object-database.js';
import { type Conversation, checkBoundaries, checkBranches, idsForRefs, permittedBoundaries } from './check-refs.js';
import type { ProtectOptions } from './options.js';
import type { Progress } from './progress.js';
import { IncomingPack } from './repository/incoming-pack.js';
import type { LocalRepository } from './repository/local.js';
import { badReply } from './wire/errors.js';
import { emptyPack, Reply } from './wire/upload-pack.js';

export interface Received {
  /** The pack's path, as isomorphic-git's result has it. A pack with no objects is not stored, and has none. */
  packfile: string | undefined;
  /** The repository's boundaries after the fetch. */
  shallow: string[];
  /** These are the lines that isomorphic-git must be given, so that its own `shallow` file has those boundaries. */
  moved: { shallow: string[]; unshallow: string[] };
}

export interface FetchSetup extends Pick<Conversation, 'advertisement' | 'request' | 'isClone'> {
  local: LocalRepository;
  options: ProtectOptions;
  progress: Progress;
  signal: WebSignal;
}

/** Plain git clones some public histories that break a rule, so the refusal says how such an object is accepted. */
function withAdvice(error: PackRefusedError, { advertisement, isClone }: FetchSetup): PackRefusedError {
  const { id, problem } = error.findings.find(({ severity }) => severity === 'error') ?? {};
  if (problem === 'brokenLink') {
    if (advertisement.shallow.length > 0 && !isClone)
      error.message += '; the server is shallow, so try a fetch with a depth';
  } else if (id && (PROBLEMS[problem as ProblemId] ?? 'damage') !== 'damage')
    error.message += `; if you trust this object, accept it with protect(git, { skipList: ['${id}'] })`;
  return error;
}

/** Damage in an object that the repository has already is a refusal too. */
function* refusingDamage<T>(work: Work<T>): Work<T> {
  try {
    return yield* work;
  } catch (error) {
    const { problem, message } = findingFor(error, { offset: 0 });
    throw new PackRefusedError([{ severity: 'error', problem, message: `in the store: ${message}`, offset: 0 }]);
  }
}

/** A receiver handles the server's reply to one request. It is made before the request is sent. */
export class Receiver {
  readonly #setup: FetchSetup;
  readonly #pace: Pace;
  #database!: ObjectDatabase;
  #store!: ObjectLookup;
  #incoming!: IncomingPack;
  #shallowBefore: string[] = [];

  constructor(setup: FetchSetup) {
    this.#setup = setup;
    this.#pace = new Pace({ signal: setup.signal });
  }

  /** Reads what is needed of the repository. This can be done while the server prepares its reply. */
  async prepare(): Promise<void> {
    const { local, options } = this.#setup;
    this.#database = await local.openDatabase(this.#pace, options);
    this.#store = await local.storeOf(this.#database);
    this.#shallowBefore = (await local.readShallow()) ?? [];
    this.#incoming = await IncomingPack.begin(local);
  }

  /** If it rejects, the repository is as it was. */
  async receive(chunks: AsyncIterable<Uint8Array>): Promise<Received> {
    const { options, progress, signal, local } = this.#setup;
    try {
      const reply = new Reply(chunks, this.#pace, (text) => progress.take(text));
      const { stored, shallow } = await this.#verify(reply).finally(() => progress.endOfText());
      await untilAborted(() => progress.settled(), signal);
      for (const finding of stored.findings) await options.onWarning?.(finding);
      throwIfAborted(signal);
      // Windows cannot replace a file that is open.
      await local.files.close();
      return await this.#commit(stored, shallow);
    } catch (error) {
      throw error instanceof PackRefusedError && error !== signal.reason ? withAdvice(error, this.#setup) : error;
    } finally {
      await this.#incoming.discard();
    }
  }

  async #verify(reply: Reply): Promise<{ stored: StoreResult; shallow: string[] }> {
    const { advertisement, request, isClone, local, signal } = this.#setup;
    const pack = await untilAborted(() => reply.readUpToPack(), signal);
    const conversation = { advertisement, request, reply, isClone, shallowBefore: this.#shallowBefore };
    // A server need not send a pack if every object that was asked for is here already.
    for (const id of pack ? [] : idsForRefs(conversation))
      if (!(await this.#pace.run(this.#database.has(id)))) throw badReply(`holds no pack, though ${id} is missing`);
    let shallow: string[] = [];
    const stored = await storeRequested(
      pack ?? emptyPack(),
      this.#incoming.storage,
      this.#packRequest(conversation, reply),
      async ({ entries, context }) => {
        const objects = { entries, database: this.#database, local };
        await context.pace.run(refusingDamage(checkBranches(conversation, objects)));
        shallow = await context.pace.run(refusingDamage(checkBoundaries(conversation, objects)));
      },
    );
    return { stored, shallow };
  }

  #packRequest(conversation: Conversation, reply: Reply): PackRequest {
    const { options, progress, signal } = this.#setup;
    const [wants, shallow] = [idsForRefs(conversation), permittedBoundaries(conversation)];
    return {
      ...toPackRequest({ ...options, links: true, wants, shallow, signal }),
      store: this.#store,
      stopsAtFirstError: true,
      cannotPauseSource: true,
      onEntryRead: (read, declared) => progress.received(read, declared),
      onProgress: (bytesDone) => progress.resolved(bytesDone / reply.packLength),
    };
  }

  /**
   * New boundaries are written before the pack, so that a crash cannot leave a commit whose parents seem to be there.
   */
  async #commit(stored: StoreResult, shallow: string[]): Promise<Received> {
    const { local } = this.#setup;
    const [before, after] = [new Set(this.#shallowBefore), new Set(shallow)];
    const moved = {
      shallow: shallow.filter((id) => !before.has(id)),
      unshallow: [...before].filter((id) => !after.has(id)),
    };
    if (Object.values(stored.counts).every((count) => count === 0)) return { packfile: undefined, shallow, moved };
    if (moved.shallow.length > 0) await local.writeShallow([...before, ...moved.shallow]);
    try {
      return { packfile: await this.#incoming.install(stored), shallow, moved };
    } catch (error) {
      if (moved.shallow.length > 0) await local.writeShallow([...before]).catch(() => {});
      throw error;
    }
  }
}
