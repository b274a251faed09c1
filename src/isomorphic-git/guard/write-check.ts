// Looks at each object that isomorphic-git writes, before it is written. It refuses an attack, an object that breaks git's
// strict rules, and whatever it cannot read.

import { Pace } from '../../base/pace.js';
import { type Steps, WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import { escapeControls } from '../../base/text.js';
import { bytesIn } from '../../base/views.js';
import { Inflater, inMemory } from '../../git/inflate/inflater.js';
import { hashLooseFile } from '../../git/loose-object.js';
import { CorruptObjectError, type ProblemId } from '../../git/problems.js';
import { checkSize, DEFAULT_MAX_SIZE } from '../../git/size-limit.js';
import { streamDamage } from '../../git/stream-damage.js';
import type { ObjectType } from '../../object/header.js';
import { Checksum } from '../../pack/data/checksum.js';
import { ObjectCheck } from '../../pack/fsck/check-object.js';
import { FsckContext } from '../../pack/fsck/context.js';
import { type Finding, isAboutData } from '../../pack/fsck/findings.js';
import { checkConnectivity } from '../../pack/verify/check-connectivity.js';
import { receiverStore } from '../../repository/receive/receiver-store.js';
import type { IsomorphicGit } from '../commands.js';
import type { GuardOptions } from '../options.js';
import type { FsRepository } from '../repository/fs-repository.js';
import { adviceOn } from './advice.js';
import { checkConfiguredIdentity } from './identities.js';

/** A blob has no rules of its own, so its content is not kept. */
interface Written {
  type: ObjectType;
  content: Uint8Array | undefined;
}

/** Hashes all that the file inflates to, whatever its header says, and throws for an attack. */
function* refuseAttack(file: Uint8Array): Steps {
  const checksum = new Checksum();
  for (const inflater = new Inflater(inMemory(file), 0, file.length); !inflater.isDone; yield WORK_BETWEEN_PAUSES)
    checksum.add(inflater.next());
  checksum.end();
}

/** Throws unless the file holds the object of this id, and nothing else. */
function* readAs(id: string, file: Uint8Array): Steps<Written> {
  try {
    const object = yield* hashLooseFile(inMemory(file), ({ type, size }) => {
      if (type !== 'blob') checkSize(size, DEFAULT_MAX_SIZE);
      return type !== 'blob';
    });
    if (object.end < file.length) throw streamDamage('trailing');
    if (`${object.id}` === id) return object;
    throw new CorruptObjectError('hashMismatch', `the content of '${escapeControls(id)}' hashes to ${object.id}`);
  } catch (error) {
    // The public collisions have no header of git's, and must be called what they are.
    if (error instanceof CorruptObjectError && file.length > 0) yield* refuseAttack(file);
    throw error;
  }
}

export class WriteCheck {
  /** The listener hears of these once the command has ended, since isomorphic-git writes while it holds a lock. */
  readonly #warnings: Finding[] = [];
  readonly #git: IsomorphicGit;
  readonly #options: GuardOptions;
  /** Isomorphic-git writes a file again if its folder was missing, and that needs no second check. */
  readonly #passed = new WeakSet<object>();

  constructor(git: IsomorphicGit, options: GuardOptions) {
    this.#git = git;
    this.#options = options;
  }

  async check(repository: FsRepository, id: string, file: unknown): Promise<void> {
    if (!ArrayBuffer.isView(file)) throw new CorruptObjectError('badStream', "an object's file must be given as bytes");
    if (this.#passed.has(file)) return;
    const object = await new Pace({}).run(readAs(id, bytesIn(file)));
    const findings = await this.#applyRules(repository, id, object);
    const error = findings.find(({ severity }) => severity === 'error');
    if (error) {
      const message = `the ${object.type} is not written: ${error.problem}: ${error.message}${adviceOn(error)}`;
      throw new CorruptObjectError(error.problem as ProblemId, message, error.contentOffset, error.id);
    }
    this.#warnings.push(...findings);
    this.#passed.add(file);
  }

  /**
   * Whether this file has an object that `check` would pass. Each half of a collision is an attack by itself, so a sound
   * file has no twin. It rejects if the file cannot be read.
   */
  async isStoredSoundly(repository: FsRepository, id: string, path: string): Promise<boolean> {
    const file = await repository.writer.fs.read(path);
    try {
      const object = file && (await new Pace({}).run(readAs(id, file)));
      const findings = object && (await this.#applyRules(repository, id, object));
      return findings?.every(({ severity }) => severity === 'warning') === true;
    } catch (error) {
      if (isAboutData(error)) return false;
      throw error;
    }
  }

  async tellWarnings(): Promise<void> {
    for (const finding of this.#warnings.splice(0)) await this.#options.onWarning?.(finding);
  }

  /** Applies the rules to a commit, a tree or a tag, and to a `.gitmodules` or `.gitattributes` that a tree names. */
  async #applyRules(repository: FsRepository, id: string, { type, content }: Written): Promise<Finding[]> {
    if (!content) return [];
    if (type !== 'tree') await checkConfiguredIdentity(this.#git, repository, content);
    const options = this.#options.forWrites;
    const pace = new Pace({});
    const store = receiverStore(repository, await repository.run(repository.format()), options.maxInMemory);
    const context = new FsckContext({ options, pace, store });
    const place = { offset: 0, id };
    function* check(bytes: Uint8Array): Work {
      yield* new ObjectCheck(context).check(type, bytes, () => place) ?? [];
      yield* checkConnectivity({ sources: [], place }, context);
    }
    await repository.packed.inTurn(check(content));
    return context.result().findings;
  }
}
