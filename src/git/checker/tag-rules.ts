import { HeaderCursor } from './header-cursor.js';
import { checkIdentity } from './identity-rules.js';
import type { Report } from './report.js';

export function checkTag(content: Uint8Array, report: Report): void {
  const cursor = new HeaderCursor(content);
  if (!cursor.take('object ')) report('missingObject', 'the tag does not begin with an object line', 0);
  else if (!cursor.takeIdLine()) report('badObjectSha1', 'the object line holds no valid id', 'object '.length);

  if (!cursor.take('type ')) report('missingTypeEntry', 'the type line is missing or out of place', cursor.offset);
  else cursor.skipLine();

  if (!cursor.take('tag ')) report('missingTagEntry', 'the tag line is missing or out of place', cursor.offset);
  else cursor.skipLine();

  if (cursor.take('tagger ')) checkIdentity(cursor, 'tagger', report);
}
