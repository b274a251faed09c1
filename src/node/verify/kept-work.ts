// Reads what the index and the reflogs name. Staged files, and all stashes but the newest, can be reached in no other way.

import type { Steps, Work } from '../../base/steps.js';
import { decodeLatin1, escapeControls } from '../../base/text.js';
import { typeOfMode } from '../../git/file-mode.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { errorAt, findingInFile } from '../../pack/fsck/findings.js';
import { AS, AS_ANYTHING, breaksLink } from '../../pack/fsck/object-flags.js';
import { idFromHex } from '../../pack/objects/ids.js';
import type { Repository } from '../../repository/repository.js';
import { joinPath } from '../io/paths.js';
import { checkIndexTrailer } from './checksums.js';
import { type Reporting, reportDamage } from './report-damage.js';

/** This says where an id was first found. */
interface Mention {
  id: string;
  /** This is a flag such as `AS.blob`. */
  kind: number;
  source: 'index' | 'reflog';
  /** This is the path in the index, with one character for each byte, or the name of the ref. */
  name: string;
  file: string;
  offset: number;
}

const NO_OBJECT = '0'.repeat(40);
const WORK_PER_MENTION = 512;

export class KeptWork {
  readonly mentions: Mention[] = [];
  readonly #repository: Repository;
  readonly #reporting: Reporting;
  readonly #inReflogs = new Set([NO_OBJECT]);

  constructor(repository: Repository, reporting: Reporting) {
    this.#repository = repository;
    this.#reporting = reporting;
  }

  /** `gitDir` has a work tree's index, and `refsDir` has its `HEAD`. */
  *addWorkTree(gitDir: string, refsDir: string): Work {
    yield* this.#addIndex(gitDir);
    yield* (yield* this.#repository.refs(refsDir)).readReflogs({
      onFinding: (finding) => reportDamage(this.#reporting, finding),
      onEntry: ({ name, ids, file, offset }) => {
        for (const id of ids) {
          if (!this.#inReflogs.has(id))
            this.mentions.push({ id, kind: AS_ANYTHING, source: 'reflog', name, file, offset });
          this.#inReflogs.add(id);
        }
      },
    });
  }

  *#addIndex(gitDir: string): Work {
    const file = joinPath(gitDir, 'index');
    try {
      const entries = yield* this.#repository.index(gitDir, (path, content) =>
        checkIndexTrailer(content, path, this.#reporting.findings),
      );
      for (const { id, mode, path, isIntendedToAdd } of entries ?? []) {
        const type = typeOfMode(mode);
        if (type && !isIntendedToAdd)
          this.mentions.push({ id, kind: AS[type], source: 'index', name: path, file, offset: 0 });
      }
    } catch (error) {
      const finding = findingInFile(error, file);
      reportDamage(this.#reporting, {
        ...finding,
        message: `what the index names was not checked: ${finding.message}`,
      });
    }
  }

  /** Reports each object that is missing or of the wrong type. It is called after the connectivity check. */
  *report(context: FsckContext): Steps {
    for (const { id, kind, source, name, file, offset } of this.mentions) {
      yield WORK_PER_MENTION;
      const flags = context.flags.flagsOf(idFromHex(id));
      if (!breaksLink(flags, kind)) continue;
      const subject = source === 'index' ? `the index entry '${decodeLatin1(name)}'` : `the reflog of ${name}`;
      const fault = context.flags.describeBrokenLink(id, flags);
      reportDamage(
        context,
        errorAt({ file, offset }, 'brokenLink', escapeControls(`${subject} names ${id}, which ${fault}`)),
      );
    }
  }
}
