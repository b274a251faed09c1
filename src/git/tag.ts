// Parses, encodes and hashes annotated tags.

import type { ByteWriter } from '../base/byte-writer.js';
import { invalidType } from '../base/errors.js';
import { NEWLINE, quoted, writeName } from '../base/text.js';
import type { Bytes } from '../base/views.js';
import { hashObject } from '../object/hash-object.js';
import { checkObjectType, OBJECT_TYPES, type ObjectType } from '../object/header.js';
import type { ObjectId } from '../sha1/object-id.js';
import { encodeAs, type Format, parseAs } from './fields/format.js';
import { type Header, type HeaderInput, takeHeaders, toHeaders, writeHeaders } from './fields/headers.js';
import {
  type Identity,
  type IdentityInput,
  parseIdentity,
  roleNamed,
  takeUsualIdentity,
  writeIdentity,
} from './fields/identity.js';
import type { FieldReader } from './fields/reader.js';
import { badField, writeIdLine } from './fields/write.js';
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

const TAGGER = /* @__PURE__ */ roleNamed('tagger');
const LINES_WITH_FIELDS = ['object', 'type', 'tag', 'tagger'];

function parse(reader: FieldReader): Tag<Bytes> {
  const { content } = reader;
  const object = reader.takeId('object ') as ObjectId;
  const type = (reader.take('type ') && OBJECT_TYPES.find((each) => reader.take(each))) as ObjectType;
  const hasName = object && type && reader.take('\ntag ');
  const nameStart = reader.offset;
  reader.seek(NEWLINE);
  const name = content.subarray(nameStart, reader.offset);
  if (!reader.take('\n') || !hasName || !hasRefSyntax(name)) reader.isUsual = false;
  const afterName = reader.offset;
  let tagger = takeUsualIdentity(reader, TAGGER);
  if (!tagger) reader.offset = afterName;
  let lines = takeHeaders(reader);
  const taggerLine = tagger ? undefined : lines.find((line) => line.name === 'tagger');
  if (taggerLine) {
    reader.isUsual = false;
    tagger = parseIdentity(content, taggerLine.valueStart);
    lines = lines.filter((line) => line !== taggerLine);
  }
  const headers = toHeaders(reader, lines, LINES_WITH_FIELDS);
  return { object, type, name, tagger, headers, message: content.subarray(reader.offset) };
}

function write(writer: ByteWriter, { object, type, name, tagger, headers, message }: TagInput): void {
  checkObjectType(type);
  writeIdLine(writer, 'object ', object, 'object');
  writer.writeText('type ');
  writer.writeText(type);
  writer.writeText('\ntag ');
  const nameStart = writer.length;
  writeName(writer, 'name', name);
  const written = writer.bytes.subarray(nameStart, writer.length);
  if (!hasRefSyntax(written))
    throw badField('name', `must be one that git allows for a tag, but is ${quoted(written)}`);
  writer.writeByte(NEWLINE);
  if (tagger !== undefined) writeIdentity(writer, TAGGER, tagger);
  writeHeaders(writer, headers, LINES_WITH_FIELDS);
  writeName(writer, 'message', message);
}

const TAG: Format<Tag<Bytes>, TagInput> = {
  type: 'tag',
  fields: ['object', 'type', 'name', 'tagger', 'headers', 'message', 'original'],
  roles: [TAGGER],
  parse,
  write,
};

/**
 * Gives a tag's fields, and throws `CorruptObjectError` if git cannot read it. Whether it keeps git's other rules is for
 * `ObjectChecker` to say.
 *
 * @example
 * const { object, type, name } = parseTag(content);
 */
export function parseTag(content: Uint8Array): Tag<Bytes> {
  // As in `sha1Hex`, the branch here and those in the functions below keep webpack from dropping a call in an argument.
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
  if (!tag) throw invalidType('tag', 'an object', tag);
  return encodeAs(TAG, tag, (content) => content.slice());
}

/**
 * Gives the id of the tag with these fields, as `git mktag` does.
 *
 * @example
 * hashTag({ object: commitId, type: 'commit', name: 'v1.0.0', tagger, message: 'The first release\n' });
 */
export function hashTag(tag: TagInput): ObjectId {
  if (!tag) throw invalidType('tag', 'an object', tag);
  return encodeAs(TAG, tag, (content) => hashObject('tag', content));
}
