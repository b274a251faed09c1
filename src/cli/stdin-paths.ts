// Reads the paths for `hash-object --stdin-paths`.

import { withCode } from '../base/errors.js';
import { quoted } from '../base/text.js';
import { unquotePath } from '../git/quoted-path.js';
import { readAsync } from '../node/io/read.js';
import { type Name, toName } from './arguments.js';
import { checkOpen, STDIN } from './standard-streams.js';

const BUFFER_LENGTH = 1 << 18;

function badPath(message: string): Error {
  return withCode('ERR_BAD_PATH_LIST', new Error(`standard input: ${message}`));
}

/**
 * Reads one path from each line, as git does. Each batch has what has arrived so far, so a caller may wait for each
 * answer.
 */
export async function* readStdinPaths(): AsyncGenerator<Name[]> {
  checkOpen(STDIN);
  const buffer = Buffer.allocUnsafe(BUFFER_LENGTH);
  for (let rest = '', atEnd = false; !atEnd; ) {
    const count = await readAsync(STDIN, buffer, null);
    atEnd = count === 0;
    const lines = (rest + buffer.toString('latin1', 0, count)).split(/\r?\n/);
    rest = !atEnd || lines[0] === '' ? (lines.pop() as string) : '';
    const paths: Name[] = [];
    for (const line of lines) {
      const path = /^"|[\x80-\xff]/.test(line) ? unquotePath(Buffer.from(line, 'latin1')) : line;
      if (path === undefined || line.includes('\0')) {
        yield paths;
        const reason = path ? 'holds a NUL: give one path on each line, not in UTF-16' : 'is badly quoted';
        throw badPath(`the line ${quoted(Buffer.from(line, 'latin1'))} ${reason}`);
      }
      paths.push(typeof path === 'string' ? path : toName(path));
    }
    yield paths;
    if (rest.length > BUFFER_LENGTH) throw badPath(`a line is longer than ${BUFFER_LENGTH} bytes`);
  }
}
