// Parses, encodes and hashes annotated tags.

import { invalidType } from '../base/errors.js';
import { nameToBytes, quoted } from '../base/text.js';
import type { Bytes } from '../base/views.js';
import { hashObject } from '../object/hash-object.js';
import { checkObjectType, OBJECT_TYPES, type ObjectType } from '../object/header.js';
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
import { badField, idField } from './fields/text.js';
import { HeaderCursor } from './header-cursor.js';
import { hasRefSyntax } from './ref-name.js';

export interface Tag<Text extends Uint8Array = Uint8Array> {
  object: ObjectId;
  /** The type of `object`. */
  type: ObjectType;
  name: Text;
  /** The tags from git's first months have none. */
  tagger: Identity<Text> | undefined;
  headers: Header<Text>[];
  /** A signature is usually a part of the message. */
  message: Text;
  /** Only a tag with an unusual spelling has this. It lets the tag encode to the same bytes while it is unchanged. */
  original?: Text;
}

/** This is a tag as `parseTag` gives it, or with strings for its text and its id. */
export interface TagInput {
  object: ObjectId | string;
  type: ObjectType;
  name: Uint8Array | string;
  tagger: IdentityInput | undefined;
  headers?: Iterable<HeaderInput>;
  /** It is taken as it is. `git tag` would end it with a newline. */
  message: Uint8Array | string;
  original?: Uint8Array;
}

function parse(content: Bytes): Tag<Bytes> {
  const cursor = new HeaderCursor(content);
  const object = takeId(content, cursor, 'object') as ObjectId;
  const type = OBJECT_TYPES.find((each) => cursor.take(`type ${each}\ntag `)) as ObjectType;
  const nameStart = cursor.offset;
  cursor.skipLine();
  const name = content.subarray(nameStart, cursor.offset - 1);
  const lines = takeHeaders(content, cursor);
  const tagger = lines.find((line) => line.name === 'tagger');
  return {
    object,
    type,
    name,
    tagger: tagger && parseIdentity(content, tagger.valueStart),
    headers: lines.filter((line) => line !== tagger).map((line) => unfolded(content, line)),
    message: content.subarray(cursor.offset),
  };
}

function toFields(input: TagInput): Tag {
  const { type, tagger } = input;
  checkObjectType(type);
  const name = nameToBytes('name', input.name);
  if (!hasRefSyntax(name)) throw badField('name', `must be one that git allows for a tag, but is ${quoted(name)}`);
  return {
    object: idField('object', input.object),
    type,
    name,
    tagger: tagger === undefined ? undefined : toIdentity('tagger', tagger),
    headers: toHeaders(input.headers),
    message: nameToBytes('message', input.message),
  };
}

const TAG: Format<Tag<Bytes>, Tag, TagInput> = {
  type: 'tag',
  parse,
  toFields,
  checkHeaders: ({ headers }) => checkHeaders(headers, ['object', 'type', 'tag', 'tagger']),
  partsOf: ({ object, type, name, tagger, headers, message }) => [
    `object ${object}\ntype ${type}\ntag `,
    name,
    '\n',
    ...(tagger ? identityParts('tagger', tagger) : []),
    ...headerParts(headers),
    '\n',
    message,
  ],
};

/**
 * Gives a tag's fields, and throws `CorruptObjectError` if git cannot read it. Whether it keeps git's other rules is for
 * `ObjectChecker` to say.
 *
 * @example
 * const { object, type, name } = parseTag(content);
 */
export function parseTag(content: Uint8Array): Tag<Bytes> {
  // As in `sha1Hex`, the branch here and the one in `hashTag` keep webpack from dropping a call in an argument.
  if (!content) throw invalidType('content', 'a Uint8Array', content);
  return parseAs(TAG, content);
}

/**
 * Gives a tag's content. It refuses a field that would change the tag's meaning or break git's rules.
 *
 * @example
 * encodeTag({ ...parseTag(content), name: 'v1.0.1' });
 */
export function encodeTag(tag: TagInput): Bytes {
  return encodeAs(TAG, tag);
}

/**
 * Gives the id of the tag with these fields, as `git mktag` does.
 *
 * @example
 * hashTag({ object: commitId, type: 'commit', name: 'v1.0.0', tagger, message: 'The first release\n' });
 */
export function hashTag(tag: TagInput): ObjectId {
  if (!tag) throw invalidType('tag', 'an object', tag);
  return hashObject('tag', encodeTag(tag));
}
