// Decides whether an update of a ref is a fast-forward. push-server.js uses it.

import { parseCommit } from 'sha1dc/git';

/** A walk gives the commits that are added to it, each once, and the newest first. */
class Walk {
  seen = new Set();
  #objects;
  #queue = [];

  constructor(objects) {
    this.#objects = objects;
  }

  get newestTime() {
    return this.#queue.at(-1)?.time;
  }

  async add(ids) {
    for (const id of ids) {
      const object = !this.seen.has(id) && this.seen.add(id) && (await this.#objects.read(id));
      if (object?.type !== 'commit') continue;
      const { parents, committer } = parseCommit(object.content);
      const place = this.#queue.findLastIndex(({ time }) => time <= committer.time) + 1;
      this.#queue.splice(place, 0, { id, time: committer.time, parents: parents.map(String) });
    }
  }

  take() {
    return this.#queue.pop();
  }
}

/**
 * It says yes only once it has found a path from `newId` to `oldId`. It does not go behind a commit that lies behind
 * `oldId`, since no such path can lead through there. Dates only choose the order, so a false one can only cost time.
 */
export async function isFastForward(objects, oldId, newId) {
  const fromNew = new Walk(objects);
  const fromOld = new Walk(objects);
  await fromNew.add([newId]);
  await fromOld.add([oldId]);
  while (!fromNew.seen.has(oldId)) {
    const commit = fromNew.take();
    if (!commit) return false;
    if (commit.parents.includes(oldId)) return true;
    while (!fromOld.seen.has(commit.id) && fromOld.newestTime >= commit.time) await fromOld.add(fromOld.take().parents);
    if (!fromOld.seen.has(commit.id)) await fromNew.add(commit.parents);
  }
  return true;
}
