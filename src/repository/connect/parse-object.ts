// Turns an object's bytes into what the check of connectivity needs of it.

import type { Work } from '../../base/steps.js';
import { DIGIT_0, isDigit } from '../../base/text.js';
import { endsLikeTree } from '../../git/checker/tree-rules.js';
import { HeaderCursor } from '../../git/header-cursor.js';
import { whyUnreadable } from '../../git/readable.js';
import { TreeCursor } from '../../git/tree-cursor.js';
import { idToHex } from '../../pack/objects/ids.js';
import { forEachLink } from '../../pack/objects/links.js';
import type { StoredObject } from '../../pack/store/store.js';
import type { GraphObject, Link } from './graph.js';

const END_OF_EMAIL = 0x3e;
const LONGEST_DATE = 15;

/** A commit whose date cannot be read counts as very old. */
function dateOf(commit: Uint8Array): number {
  const cursor = new HeaderCursor(commit);
  while (!cursor.take('committer ') && cursor.skipLine());
  cursor.seek(END_OF_EMAIL);
  cursor.take('> ');
  let date = 0;
  for (let digits = 0; digits < LONGEST_DATE && isDigit(cursor.peek(digits)); digits++)
    date = 10 * date + cursor.peek(digits) - DIGIT_0;
  return date;
}

/** Only the problems that no option can waive count here. No other rule is applied to what is stored already. */
function* isParsable({ type, content }: StoredObject): Work<boolean> {
  if (type !== 'tree') return type === 'blob' || !(yield* whyUnreadable(type, content));
  const cursor = new TreeCursor(content, true);
  while (cursor.next());
  return endsLikeTree(content) && !cursor.damage;
}

/** A batch ends wherever the parser would pause. */
function* linksOf({ type, content }: StoredObject): Generator<Link[]> {
  const batch: Link[] = [];
  const parsing = forEachLink(type, content, true, (id, linkType) => batch.push({ id: idToHex(id), type: linkType }));
  for (const _pause of parsing) yield batch.splice(0);
  yield batch;
}

export function parseObject(object: StoredObject): GraphObject {
  const { type, content } = object;
  const date = type === 'commit' ? dateOf(content) : 0;
  return { type, date, links: () => linksOf(object), isParsable: () => isParsable(object) };
}
