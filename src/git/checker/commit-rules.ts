import { HeaderCursor } from './header-cursor.js';
import { checkIdentity } from './identity-rules.js';
import type { Report } from './report.js';

export function checkCommit(content: Uint8Array, report: Report): void {
  const cursor = new HeaderCursor(content);
  if (!cursor.take('tree ')) report('missingTree', 'the commit does not begin with a tree line', 0);
  else if (!cursor.takeIdLine()) report('badTreeSha1', 'the tree line holds no valid id', 'tree '.length);

  while (cursor.take('parent ')) {
    const { offset } = cursor;
    if (!cursor.takeIdLine()) report('badParentSha1', 'a parent line holds no valid id', offset);
  }

  if (cursor.take('author ')) checkIdentity(cursor, 'author', report);
  else report('missingAuthor', 'the author line is missing or out of place', cursor.offset);

  if (cursor.take('committer ')) checkIdentity(cursor, 'committer', report);
  else report('missingCommitter', 'the committer line is missing or out of place', cursor.offset);
}
