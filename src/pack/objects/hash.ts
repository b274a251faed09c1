// Computes objects' ids with detection, as five words.

import { STEP, type Steps } from '../../base/steps.js';
import { digestObject } from '../../object/hash-object.js';
import type { ObjectType } from '../../object/header.js';
import { objectSink } from '../../object/object-hasher.js';
import { intoWords } from '../../sha1/digest.js';
import { ID_WORDS, idFromHex } from './ids.js';

/** Hashing a larger object in one call would hold the event loop. */
export const LARGEST_HASHED_AT_ONCE = 4 * STEP;

/** Gives a function that hashes an object in one call. It returns the same array each time, to spare the collector. */
export function newIdHasher(): (type: ObjectType, content: Uint8Array) => Int32Array {
  const id = new Int32Array(ID_WORDS);
  const form = intoWords(id);
  return (type, content) => {
    digestObject(type, content, content.length, form);
    return id;
  };
}

/** Hashes an object of any size. */
export function* hashInSteps(type: ObjectType, content: Uint8Array): Steps<Int32Array> {
  const sink = objectSink(type, content.length);
  for (let at = 0; at < content.length; at += STEP) yield sink.write(content.subarray(at, at + STEP));
  return idFromHex(`${sink.end()}`);
}
