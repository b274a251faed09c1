// Follows links inside a pack, by reading its objects again. A pack whose links are all complete never needs this.

import type { Work } from '../../base/steps.js';
import { ObjectFlags, REACHED } from '../../pack/fsck/object-flags.js';
import { ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { forEachLink } from '../../pack/objects/links.js';
import { typeOfEntry } from '../../pack/verify/entries.js';
import type { ObjectSource } from '../../pack/verify/object-source.js';

/** For each commit and tag of a pack, this has what it names. A commit's tree comes before its parents. */
export type Graph = Map<string, string[]>;

/** Trees are read level by level, and each level takes a pass over the pack's table. */
const DEEPEST_LEVEL = 100;

export function* readGraph(source: ObjectSource, boundaries: ReadonlySet<string>): Work<Graph> {
  const graph: Graph = new Map();
  const isWanted = source.types.map((_, entry) => Number(/commit|tag/.test(typeOfEntry(source, entry) ?? '')));
  yield* source.readAgain(isWanted, function* (entry, type, content) {
    const [id, targets] = [idToHex(source.ids, ID_WORDS * entry), [] as string[]];
    graph.set(id, targets);
    yield* forEachLink(type, content, !boundaries.has(id), (link) => targets.push(idToHex(link)));
  });
  return graph;
}

/** Gives a function that says whether these roots may lead, through the pack, to a commit, a tag or a tree. */
export function* reachInPack(source: ObjectSource, graph: Graph, roots: string[]): Work<(id: string) => boolean> {
  const [heads, reached] = [new Set(roots), new ObjectFlags()];
  for (const id of heads) {
    for (const target of graph.get(id) ?? []) heads.add(target);
    reached.mark(idFromHex(id), 0, REACHED);
    yield 0;
  }
  const isUnread = source.types.map((_, entry) => Number(typeOfEntry(source, entry) === 'tree'));
  for (let level = 0; level < DEEPEST_LEVEL; level++) {
    const isWanted = isUnread.map((unread, entry) =>
      Number(unread && reached.flagsOf(source.ids, ID_WORDS * entry) !== 0),
    );
    if (!isWanted.includes(1)) return (id) => reached.flagsOf(idFromHex(id)) !== 0;
    yield* source.readAgain(isWanted, (entry, type, content) => {
      isUnread[entry] = 0;
      return forEachLink(
        type,
        content,
        false,
        (link, linkType) => linkType === 'tree' && reached.mark(link, 0, REACHED),
      );
    });
  }
  return () => true;
}
