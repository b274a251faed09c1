// Parses, encodes and hashes commits.

import { toList } from '../base/arguments.js';
import type { ByteWriter } from '../base/byte-writer.js';
import { invalidType } from '../base/errors.js';
import type { Bytes } from '../base/views.js';
import { hashObject } from '../object/hash-object.js';
import type { ObjectId } from '../sha1/object-id.js';
import { encodeAs, type Format, parseAs } from './fields/format.js';
import { type Header, type HeaderInput, NOT_IN_TEXT, takeHeaders, toHeaders, writeHeaders } from './fields/headers.js';
import {
  type Identity,
  type IdentityInput,
  parseIdentity,
  roleNamed,
  takeUsualIdentity,
  writeIdentity,
} from './fields/identity.js';
import { checkCount, type FieldReader } from './fields/reader.js';
import { writeIdLine, writeWithout } from './fields/write.js';

export interface Commit<Text extends Uint8Array = Uint8Array> {
  tree: ObjectId;
  parents: ObjectId[];
  author: Identity<Text>;
  committer: Identity<Text>;
  /** These are all other headers, such as `gpgsig`, `mergetag` and `encoding`, in their order. */
  headers: Header<Text>[];
  message: Text;
  /** Only a commit with an unusual spelling has this. It lets the commit encode to the same bytes while it is unchanged. */
  original?: Text;
}

/** This is a commit as `parseCommit` gives it, or with strings for its text and its ids. */
export interface CommitInput {
  tree: ObjectId | string;
  parents: Iterable<ObjectId | string>;
  author: IdentityInput;
  committer: IdentityInput;
  headers?: Iterable<HeaderInput>;
  /** It is taken as it is. `git commit` would end it with a newline. */
  message: Uint8Array | string;
  original?: Uint8Array;
}

const AUTHOR = /* @__PURE__ */ roleNamed('author');
const COMMITTER = /* @__PURE__ */ roleNamed('committer');
const LINES_WITH_FIELDS = ['tree', 'parent', 'author', 'committer'];

function parse(reader: FieldReader): Commit<Bytes> {
  const { content } = reader;
  const tree = reader.takeId('tree ') as ObjectId;
  const parents: ObjectId[] = [];
  for (let id = reader.takeId('parent '); id; id = reader.takeId('parent ')) checkCount('parents', parents.push(id));
  const afterParents = reader.offset;
  let author = tree && takeUsualIdentity(reader, AUTHOR);
  let committer = author && takeUsualIdentity(reader, COMMITTER);
  if (!committer) {
    reader.isUsual = false;
    reader.offset = afterParents;
  }
  let lines = takeHeaders(reader);
  if (!author || !committer) {
    const committerLine = lines.find(({ name }) => name === 'committer');
    const authors = lines.filter(({ name }) => name === 'author');
    // Of several authors before the committer, `git log --format=%an` shows the last.
    const authorLine =
      authors.filter((line) => !committerLine || line.valueStart < committerLine.valueStart).pop() ?? authors[0];
    author = parseIdentity(content, authorLine?.valueStart);
    committer = parseIdentity(content, committerLine?.valueStart);
    lines = lines.filter((line) => line !== authorLine && line !== committerLine);
  }
  const headers = toHeaders(reader, lines, LINES_WITH_FIELDS);
  return { tree, parents, author, committer, headers, message: content.subarray(reader.offset) };
}

function write(writer: ByteWriter, { tree, parents, author, committer, headers, message }: CommitInput): void {
  // A misspelt name must not make a root commit.
  if (parents === undefined) throw invalidType('parents', 'an array, which is empty for a root commit', parents);
  writeIdLine(writer, 'tree ', tree, 'tree');
  const ids = Array.isArray(parents) ? parents : toList('parents', parents);
  checkCount('parents', ids.length);
  for (let n = 0; n < ids.length; n++) writeIdLine(writer, 'parent ', ids[n], 'parents', n);
  writeIdentity(writer, AUTHOR, author);
  writeIdentity(writer, COMMITTER, committer);
  writeHeaders(writer, headers, LINES_WITH_FIELDS);
  writeWithout(writer, NOT_IN_TEXT, 'message', message);
}

const COMMIT: Format<Commit<Bytes>, CommitInput> = {
  type: 'commit',
  fields: ['tree', 'parents', 'author', 'committer', 'headers', 'message', 'original'],
  roles: [AUTHOR, COMMITTER],
  parse,
  write,
};

/**
 * Gives a commit's fields, and throws `CorruptObjectError` if git cannot read it. Whether it keeps git's other rules is
 * for `ObjectChecker` to say.
 *
 * @example
 * const { parents, author } = parseCommit(content);
 * console.log(parents.length, decodeName(author.name), new Date(1000 * author.time));
 */
export function parseCommit(content: Uint8Array): Commit<Bytes> {
  // As in `sha1Hex`, the branch here and those in the functions below keep webpack from dropping a call in an argument.
  if (!content) throw invalidType('content', 'a Uint8Array', content);
  return parseAs(COMMIT, content);
}

/**
 * Gives a commit's content. It refuses a field that would change the commit's meaning or break git's rules.
 *
 * @example
 * encodeCommit({ ...parseCommit(content), message: 'A better message\n' });
 */
export function encodeCommit(commit: CommitInput): Bytes {
  if (!commit) throw invalidType('commit', 'an object', commit);
  return encodeAs(COMMIT, commit, (content) => content.slice());
}

/**
 * Gives the id of the commit with exactly these fields. `git commit-tree` would tidy some of them first.
 *
 * @example
 * const author = { name: 'A. Author', email: 'author@example.com', time: 1700000000, zone: '+0100' };
 * hashCommit({ tree: hashTree([]), parents: [], author, committer: author, message: 'First\n' });
 */
export function hashCommit(commit: CommitInput): ObjectId {
  if (!commit) throw invalidType('commit', 'an object', commit);
  return encodeAs(COMMIT, commit, (content) => hashObject('commit', content));
}
