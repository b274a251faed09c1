// Looks at each object that isomorphic-git writes, before it is written. An attack is refused. What a fetch would refuse
// or warn of is only reported, since programs that write such objects today must go on working.

import { readOptions } from '../../base/options.js';
import { Pace } from '../../base/pace.js';
import { STEP, type Steps, type Work } from '../../base/steps.js';
import { Inflater, inMemory } from '../../git/inflate/inflater.js';
import { readLooseFile, readLooseHeader } from '../../git/loose-object.js';
import { CorruptObjectError } from '../../git/problems.js';
import { Checksum } from '../../pack/data/checksum.js';
import { ObjectCheck } from '../../pack/fsck/check-object.js';
import { FsckContext } from '../../pack/fsck/context.js';
import { errorAt, findingFor, type Place } from '../../pack/fsck/findings.js';
import { toFsckOptions } from '../../pack/fsck/options.js';
import { checkConnectivity } from '../../pack/verify/check-connectivity.js';
import { type FsClient, toBytes } from '../../repository/fs/client.js';
import { Repository } from '../../repository/repository.js';
import { Sha1CollisionError } from '../../sha1/collision-error.js';
import type { ProtectOptions } from '../options.js';
import { readOnlyFiles } from '../repository/fs-files.js';

export interface LoosePlace {
  gitDir: string;
  id: string;
}

/**
 * Hashes all that the file inflates to, whatever its header says, and throws for an attack. `writeObject` can write any
 * bytes, so this gives nothing if they cannot be inflated.
 */
function* hashFile(file: Uint8Array): Steps<string | undefined> {
  const checksum = new Checksum();
  try {
    for (const inflater = new Inflater(inMemory(file), 0, file.length); !inflater.isDone; yield STEP)
      checksum.add(inflater.next());
  } catch (error) {
    if (error instanceof CorruptObjectError) return undefined;
    throw error;
  }
  return checksum.end();
}

/** Applies the rules to a commit, a tree or a tag, and to a `.gitmodules` or `.gitattributes` that a tree names. */
function* applyRules(file: Uint8Array, place: Place, context: FsckContext): Work {
  try {
    if ((yield* readLooseHeader(inMemory(file))).type === 'blob') return;
    const { type, content } = yield* readLooseFile(inMemory(file), context.options.maxInMemory);
    yield* new ObjectCheck(context).check(type, content, () => place) ?? [];
    yield* checkConnectivity({ sources: [], place }, context);
  } catch (error) {
    context.findings.add(findingFor(error, place));
  }
}

export class WriteCheck {
  readonly #fs: FsClient;
  readonly #options: ProtectOptions;
  /** Isomorphic-git writes a file again if its folder was missing, and a listener must hear of it only once. */
  readonly #passed = new WeakSet<object>();

  constructor(fs: FsClient, options: ProtectOptions) {
    this.#fs = fs;
    this.#options = options;
  }

  /** It rejects for an attack, and with whatever `onWarning` throws. */
  async check({ gitDir, id }: LoosePlace, content: unknown): Promise<void> {
    if (this.#passed.has(content as object)) return;
    const file = toBytes(content);
    const pace = new Pace({});
    const actualId = await pace.run(hashFile(file));
    const { onWarning, maxCacheSize } = this.#options;
    if (onWarning) {
      const files = readOnlyFiles(this.#fs, gitDir);
      const store = await pace.run(new Repository({ files, gitDir, maxCacheSize }).objects());
      const context = new FsckContext({ options: toFsckOptions(readOptions(this.#options)), pace, store });
      const place = { offset: 0, id };
      if (actualId && actualId !== id)
        context.findings.add(errorAt(place, 'hashMismatch', `the content hashes to ${actualId}`));
      // A failure to read another object for the rules must not stop a write that works unprotected.
      await pace.run(applyRules(file, place, context)).catch(() => {});
      await files.close();
      for (const finding of context.result().findings) await onWarning(finding);
    }
    if (typeof content === 'object') this.#passed.add(content as object);
  }

  /** Each half of a collision is an attack by itself, so this shows whether a new object may be the twin of a stored one. */
  async isStoredAttack(path: string): Promise<boolean> {
    try {
      const file = await this.#fs.read(path);
      if (file) await new Pace({}).run(hashFile(file));
      return false;
    } catch (error) {
      return error instanceof Sha1CollisionError;
    }
  }
}
