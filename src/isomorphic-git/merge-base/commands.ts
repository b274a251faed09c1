// Shows isomorphic-git a shallow clone that is just deep enough, for the length of its search for a merge base. The cuts
// are never written.

import type { Work } from '../../base/steps.js';
import { parentsOf } from '../../repository/connect/graph.js';
import { parseObject } from '../../repository/connect/parse-object.js';
import { normalized } from '../../repository/fs/client.js';
import { ObjectId } from '../../sha1/object-id.js';
import type { FsFunctions } from '../guard/guarded-fs.js';
import type { Session } from '../guard/session.js';
import type { FsRepository } from '../repository/fs-repository.js';
import { type CommitNode, findCuts } from './cuts.js';

/** Gives the text of a file `shallow` that has the cuts too, or nothing if there are none. */
function* shallowWithCuts(repository: FsRepository, ours: string, theirs: string): Work<string | undefined> {
  const objects = yield* repository.objects();
  const boundaries = new Set(yield* repository.boundaries());
  function* read(id: string): Work<CommitNode> {
    const object = yield* objects.read(id);
    if (object?.type !== 'commit') throw new Error(`${id} is no stored commit`);
    const commit = parseObject(object);
    return { date: commit.date, parents: boundaries.has(id) ? [] : parentsOf(commit).map((link) => link.id) };
  }
  const cuts = yield* findCuts(ours, theirs, read);
  return cuts.length > 0 ? `${[...boundaries, ...cuts].join('\n')}\n` : undefined;
}

/** If anything goes wrong, nothing is cut. Isomorphic-git then reads the same commits, and ends as it would have. */
async function findShallow({ repository }: Session, ours: unknown, theirs: unknown): Promise<string | undefined> {
  if (!ObjectId.isId(ours) || !ObjectId.isId(theirs)) return undefined;
  return repository.run(shallowWithCuts(repository, `${ours}`, `${theirs}`)).catch(() => undefined);
}

/** `takeShallow` is asked each time that isomorphic-git reads the file. */
function showing({ fs, repository }: Session, takeShallow: () => string | undefined): FsFunctions {
  const isShallow = (path: string | undefined): boolean =>
    path?.endsWith('shallow') === true && normalized(path) === normalized(repository.pathOf('shallow'));
  return { readFile: async (path, options) => (isShallow(path) && takeShallow()) || fs.readFile(path, options) };
}

/** Gives the functions of an `fs` under which the search for the merge base of these two commits ends early. */
export async function functionsWithCuts(session: Session, ours: unknown, theirs: unknown): Promise<FsFunctions> {
  const shallow = await findShallow(session, ours, theirs);
  return showing(session, () => shallow);
}

export async function findMergeBase(session: Session): Promise<unknown> {
  const { oids } = session.call;
  if (!Array.isArray(oids) || oids.length !== 2) return session.runOriginal();
  return session.runOriginal({ fs: session.fsWith(await functionsWithCuts(session, oids[0], oids[1])) });
}

interface PrePush {
  localRef: { oid: string };
  remoteRef: { oid: string };
}

/** The search comes right after `onPrePush`. Only it sees the cuts, so the objects to send are chosen as they always are. */
export function push(session: Session): Promise<unknown> {
  const listener = session.call.onPrePush as ((event: PrePush) => unknown) | undefined;
  let shallow: string | undefined;
  async function onPrePush(event: PrePush): Promise<unknown> {
    const ours = event.localRef.oid;
    const theirs = event.remoteRef.oid;
    const goesOn = !listener || (await listener(event));
    if (goesOn && !ObjectId.ZERO.equals(theirs)) shallow = await findShallow(session, ours, theirs);
    return goesOn;
  }
  function takeShallow(): string | undefined {
    const text = shallow;
    shallow = undefined;
    return text;
  }
  return session.runOriginal({ onPrePush, fs: session.fsWith(showing(session, takeShallow)) });
}
