// Reads the file that `--skip-list` names.

import { quoted } from '../../base/text.js';
import { LineReader } from '../../node/lines/line-reader.js';
import { ObjectId } from '../../sha1/object-id.js';
import { UsageError } from '../outcome.js';

/** The format is that of git's `fsck.skipList`. Each line has one full id, or is blank, or is a `#` comment. */
export async function readSkipList(path: string): Promise<string[]> {
  const ids: string[] = [];
  const reader = await LineReader.open(path);
  try {
    let number = 0;
    for await (const line of reader) {
      number++;
      const id = line.split('#')[0].trim();
      if (ObjectId.isId(id)) ids.push(id);
      else if (id.includes('\0'))
        throw new UsageError(`${path}: the list is binary, or UTF-16 without a byte-order mark`);
      else if (id !== '')
        throw new UsageError(`${path}: line ${number}: ${quoted(Buffer.from(id))} is not a full object id`);
    }
  } finally {
    await reader.close();
  }
  return ids;
}
