// Parses, encodes and hashes commits.

import { toList } from '../base/arguments.js';
import { invalidType } from '../base/errors.js';
import { NUL } from '../base/text.js';
import type { Bytes } from '../base/views.js';
import { hashObject } from '../object/hash-object.js';
import type { ObjectId } from '../sha1/object-id.js';
import { encodeAs, type Format, parseAs } from './fields/format.js';
import {
  checkHeaders,
  type Header,
  type HeaderInput,
  headerParts,
  takeHeaders,
  takeId,
  toHeaders,
  unfolded,
} from './fields/headers.js';
import { type Identity, type IdentityInput, identityParts, parseIdentity, toIdentity } from './fields/identity.js';
import { idField, textWithout } from './fields/text.js';
import { HeaderCursor } from './header-cursor.js';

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

function parse(content: Bytes): Commit<Bytes> {
  const cursor = new HeaderCursor(content);
  const tree = takeId(content, cursor, 'tree') as ObjectId;
  const parents: ObjectId[] = [];
  for (let id = takeId(content, cursor, 'parent'); id; id = takeId(content, cursor, 'parent')) parents.push(id);
  const lines = takeHeaders(content, cursor);
  const committer = lines.find(({ name }) => name === 'committer');
  const authors = lines.filter(({ name }) => name === 'author');
  // Of several authors before the committer, `git log --format=%an` shows the last.
  const author = authors.filter((line) => !committer || line.valueStart < committer.valueStart).pop() ?? authors[0];
  return {
    tree,
    parents,
    author: parseIdentity(content, author?.valueStart),
    committer: parseIdentity(content, committer?.valueStart),
    headers: lines.filter((line) => line !== author && line !== committer).map((line) => unfolded(content, line)),
    message: content.subarray(cursor.offset),
  };
}

function toFields({ tree, parents, author, committer, headers, message }: CommitInput): Commit {
  // A misspelt name must not make a root commit.
  if (parents === undefined) throw invalidType('parents', 'an array, which is empty for a root commit', parents);
  return {
    tree: idField('tree', tree),
    parents: toList('parents', parents).map((id, n) => idField(`parents[${n}]`, id)),
    author: toIdentity('author', author),
    committer: toIdentity('committer', committer),
    headers: toHeaders(headers),
    message: textWithout([NUL], 'message', message),
  };
}

const COMMIT: Format<Commit<Bytes>, Commit, CommitInput> = {
  type: 'commit',
  parse,
  toFields,
  checkHeaders: ({ headers }) => checkHeaders(headers, ['tree', 'parent', 'author', 'committer']),
  partsOf: ({ tree, parents, author, committer, headers, message }) => [
    `tree ${tree}\n${parents.map((id) => `parent ${id}\n`).join('')}`,
    ...identityParts('author', author),
    ...identityParts('committer', committer),
    ...headerParts(headers),
    '\n',
    message,
  ],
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
  // As in `sha1Hex`, the branch here and the one in `hashCommit` keep webpack from dropping a call in an argument.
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
  return encodeAs(COMMIT, commit);
}

/**
 * Gives the id of the commit with these fields, as `git commit-tree` does.
 *
 * @example
 * const author = { name: 'A. Author', email: 'author@example.com', time: 1700000000, zone: '+0100' };
 * hashCommit({ tree: hashTree([]), parents: [], author, committer: author, message: 'First\n' });
 */
export function hashCommit(commit: CommitInput): ObjectId {
  if (!commit) throw invalidType('commit', 'an object', commit);
  return hashObject('commit', encodeCommit(commit));
}
