// Decides about every path before one is touched, as git's two-way merge does (`git read-tree -m -u OLD NEW`).

import { FileMode } from '../../git/file-mode.js';
import { type Change, findClashes, foldersOf, isSame } from './changes.js';
import type { LocalWork } from './local-work.js';

export interface Plan {
  work: LocalWork;
  /** These are the changes that the index does not have yet. */
  changes: Change[];
  /** These files hold their new content already, as they do after an attempt that has failed. */
  writtenFiles: string[];
  /** These folders stand where a file is to come. They are empty once the old files are gone. */
  foldersInTheWay: string[];
}

const MOST_CHECKS_AT_ONCE = 16;

class Planner {
  readonly plan: Plan;
  readonly #work: LocalWork;
  readonly #removed: Set<string>;
  readonly #removedInLowerCase: Set<string>;
  readonly #added: Set<string>;
  readonly #newFolders: Set<string>;

  constructor(work: LocalWork, changes: Change[]) {
    this.plan = { work, changes, writtenFiles: [], foldersInTheWay: [] };
    this.#work = work;
    this.#removed = new Set(changes.filter(({ to }) => !to).map(({ path }) => path));
    this.#removedInLowerCase = new Set(Array.from(this.#removed, (path) => path.toLowerCase()));
    this.#added = new Set(changes.filter(({ from }) => !from).map(({ path }) => path));
    this.#newFolders = new Set([...this.#added].flatMap(foldersOf));
  }

  /** Whether the work tree lets this change be made. The index has the change's old entry. */
  async allows({ path, from, to }: Change): Promise<boolean> {
    const work = this.#work;
    const obstacle = await work.obstacleAbove(path);
    if (obstacle) return !to || this.#removed.has(obstacle);
    const kind = await work.kindOf(path);
    if (!kind) return true;
    if (kind === 'folder') {
      // A submodule's files are its own affair, unless a file is to take its place.
      if (from?.mode === FileMode.GITLINK && (!to || to.mode === FileMode.GITLINK)) return true;
      // An attempt that has failed may have put the new folder in the file's place already.
      return (!from || from.mode === FileMode.GITLINK || this.#newFolders.has(path)) && this.#becomesEmpty(path);
    }
    if (await work.holds(path, from)) return true;
    if (!from && (await this.#isOldSpelling(path))) return true;
    const isWritten = await work.holds(path, to);
    if (isWritten) this.plan.writtenFiles.push(path);
    return isWritten;
  }

  async #becomesEmpty(top: string): Promise<boolean> {
    const folders = [top];
    for (const folder of folders) {
      for (const name of await this.#work.namesIn(folder)) {
        const path = `${folder}/${name}`;
        if ((await this.#work.kindOf(path)) === 'folder') folders.push(path);
        // A file that is to be added is judged by itself. If it passes, it is one of the `writtenFiles`.
        else if (!this.#removed.has(path) && !this.#added.has(path)) return false;
      }
      this.plan.foldersInTheWay.push(folder);
    }
    return true;
  }

  /** Where names ignore case, a file that is renamed only in case seems to be in its own way. */
  async #isOldSpelling(path: string): Promise<boolean> {
    if (!this.#removedInLowerCase.has(path.toLowerCase())) return false;
    const parts = path.split('/');
    for (const [n, folder] of ['.', ...foldersOf(path)].entries())
      if (!(await this.#work.namesIn(folder)).includes(parts[n])) return true;
    return false;
  }
}

/** Throws if a changed path has local work. Work on any other path is kept. */
export async function planMove(work: LocalWork, all: Change[]): Promise<Plan> {
  const blocked: string[] = [];
  const changes: Change[] = [];
  const paths = new Set(work.index.keys());
  for (const change of all) {
    const { path, from, to } = change;
    const staged = work.index.get(path);
    if (isSame(staged, from)) changes.push(change);
    else if (!isSame(staged, to)) blocked.push(path);
    // Git also refuses if the file is untracked now, and the new tree lacks it.
    else if (!to && ((await work.kindOf(path)) ?? 'folder') !== 'folder') blocked.push(path);
    if (to) paths.add(path);
    else paths.delete(path);
  }
  for (const { file, below } of findClashes(paths)) blocked.push(work.index.has(file) ? file : below);

  const planner = new Planner(work, changes);
  for (let start = 0; start < changes.length; start += MOST_CHECKS_AT_ONCE) {
    const batch = changes.slice(start, start + MOST_CHECKS_AT_ONCE);
    const verdicts = await Promise.all(batch.map((change) => planner.allows(change)));
    for (const [n, { path }] of batch.entries()) if (!verdicts[n]) blocked.push(path);
  }
  work.refuse(blocked);
  return planner.plan;
}
