// Inflates and hashes the file of a loose object.

import { checkBytes } from '../base/arguments.js';
import type { Sink } from '../base/consume.js';
import { readOptions } from '../base/options.js';
import { Pace } from '../base/pace.js';
import { type Steps, WORK_BETWEEN_PAUSES } from '../base/steps.js';
import type { Bytes } from '../base/views.js';
import type { ObjectType } from '../object/header.js';
import { objectSink } from '../object/object-state.js';
import type { ObjectId } from '../sha1/object-id.js';
import { type ByteSource, Inflater, inMemory, MAX_INFLATION } from './inflate/inflater.js';
import { type LooseHeader, type LooseObject, LooseParser } from './loose-parser.js';
import { checkSize, toSizeLimit } from './size-limit.js';
import { streamDamage } from './stream-damage.js';

function inflaterOf(file: ByteSource): Inflater {
  if (file.size === 0) throw streamDamage('empty');
  return new Inflater(file, 0, file.size);
}

export function* readLooseHeader(file: ByteSource): Steps<LooseHeader> {
  let header: LooseHeader | undefined;
  const parser = new LooseParser((found) => {
    header = found;
    return () => {};
  });
  for (const inflater = inflaterOf(file); !header && !inflater.isDone; yield WORK_BETWEEN_PAUSES)
    parser.push(inflater.next());
  return header ?? parser.end();
}

/**
 * Gives the object's id, where in the file its stream ends, and its content if `shouldKeep` says so. That may also
 * throw.
 */
export function* hashLooseFile(
  file: ByteSource,
  shouldKeep: (header: LooseHeader) => boolean,
): Steps<{ type: ObjectType; content: Bytes | undefined; id: ObjectId; end: number }> {
  let content: Bytes | undefined;
  let sink!: Sink<ObjectId>;
  const parser = new LooseParser((header) => {
    if (shouldKeep(header)) content = new Uint8Array(Math.min(header.size, MAX_INFLATION * file.size));
    sink = objectSink(header.type, header.size);
    return (chunk, offset) => {
      sink.write(chunk);
      content?.set(chunk, offset);
    };
  });
  const inflater = inflaterOf(file);
  while (!inflater.isDone) {
    const chunk = inflater.next();
    parser.push(chunk);
    yield inflater.isDone ? 2 * chunk.length : WORK_BETWEEN_PAUSES;
  }
  return { type: parser.end().type, content, id: sink.end(), end: inflater.position };
}

export function* readLooseFile(file: ByteSource, maxSize: number): Steps<LooseObject<Bytes>> {
  const { type, content, id, end } = yield* hashLooseFile(file, ({ size }) => {
    checkSize(size, maxSize);
    return true;
  });
  if (end < file.size) throw streamDamage('trailing');
  return { type, content: content as Bytes, id };
}

/**
 * Reads a file from `.git/objects/xx/`, and hashes it with detection. The caller compares `id` with the file's name.
 * `maxSize`, 1 GiB by default, is enforced from the header, before the content is inflated.
 *
 * @example
 * const { type, content, id } = await inflateLooseObject(await readFile('.git/objects/ce/0136…'));
 */
export async function inflateLooseObject(
  file: Uint8Array,
  options: { maxSize?: number } = {},
): Promise<LooseObject<Bytes>> {
  const source = inMemory(checkBytes('compressed', file));
  return new Pace({}).run(readLooseFile(source, toSizeLimit('maxSize', readOptions(options).maxSize)));
}
