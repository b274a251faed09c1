// Finds an object's links: the ids of the trees, parents, entries and tag targets that it names.

import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import { LINES_PER_STEP } from '../../git/checker/header-rules.js';
import { endsLikeTree, isZeroId } from '../../git/checker/tree-rules.js';
import { typeOfMode } from '../../git/file-mode.js';
import { HEX_ID_LENGTH, HeaderCursor } from '../../git/header-cursor.js';
import { TreeCursor } from '../../git/tree-cursor.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { ID_WORDS, idToHex, readId } from './ids.js';

/**
 * Hears of one link. `id` is valid only during the call, and `offset` is where it stands in the content. In a tree, the
 * entry's name runs from `nameStart` to the NUL just before `offset`.
 */
export type OnLink = (id: Int32Array, type: ObjectType, offset: number, nameStart: number) => void;

const linked = /* @__PURE__ */ new Int32Array(ID_WORDS);

function readHexId(content: Uint8Array, start: number): Int32Array {
  for (let i = 0, word = 0; i < HEX_ID_LENGTH; i++) {
    word = (word << 4) | ((content[start + i] & 15) + 9 * (content[start + i] >> 6));
    linked[i >> 3] = word;
  }
  return linked;
}

function* treeLinks(content: Uint8Array, onLink: OnLink, withNullIds: boolean): Steps {
  if (!endsLikeTree(content)) return;
  const cursor = new TreeCursor(content, true);
  for (let pauseAt = WORK_BETWEEN_PAUSES; cursor.next() && !cursor.damage; ) {
    const offset = cursor.nameEnd + 1;
    const type = typeOfMode(cursor.mode);
    if (type && (withNullIds || !isZeroId(content, offset)))
      onLink(readId(content, offset, linked), type, offset, cursor.nameStart);
    if (offset < pauseAt) continue;
    pauseAt = offset + WORK_BETWEEN_PAUSES;
    yield 4 * WORK_BETWEEN_PAUSES;
  }
}

function* commitLinks(content: Uint8Array, withParents: boolean, onLink: OnLink): Steps {
  const cursor = new HeaderCursor(content);
  for (let line = 0; line === 0 ? cursor.take('tree ') : withParents && cursor.take('parent '); ) {
    const { offset } = cursor;
    if (cursor.takeIdLine()) onLink(readHexId(content, offset), line === 0 ? 'tree' : 'commit', offset, 0);
    if (++line % LINES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
  }
}

function tagLink(content: Uint8Array, onLink: OnLink): void {
  const cursor = new HeaderCursor(content);
  if (!cursor.take('object ') || !cursor.takeIdLine()) return;
  const type = OBJECT_TYPES.find((name) => cursor.startsWith(`type ${name}\n`));
  if (type) onLink(readHexId(content, 'object '.length), type, 'object '.length, 0);
}

/** A submodule's commit is no link. Nor is an id that is malformed, which the rules report instead. */
export function* forEachLink(
  type: ObjectType,
  content: Uint8Array,
  withParents: boolean,
  onLink: OnLink,
  withNullIds = true,
): Steps {
  if (type === 'tree') yield* treeLinks(content, onLink, withNullIds);
  else if (type === 'commit') yield* commitLinks(content, withParents, onLink);
  else if (type === 'tag') tagLink(content, onLink);
}

export function* parentsIn(commit: Uint8Array): Steps<string[]> {
  const parents: string[] = [];
  yield* commitLinks(commit, true, (id, type) => type === 'commit' && parents.push(idToHex(id)));
  return parents;
}
