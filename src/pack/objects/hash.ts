import { STEP, type Steps } from '../../base/steps.js';
import { digestObject } from '../../object/hash-object.js';
import type { ObjectType } from '../../object/header.js';
import { objectSinkWith } from '../../object/object-hasher.js';
import { SMALL_SETTINGS } from '../../sha1/state.js';
import { chain } from '../../sha1/workspace.js';
import { copyId } from './ids.js';

/** Hashes with detection, and puts the id in `id`. Returns false if that would take more than a step. */
export function hashAtOnce(id: Int32Array, type: ObjectType, content: Uint8Array): boolean {
  if (content.length > 4 * STEP) return false;
  digestObject(type, content, content.length, SMALL_SETTINGS);
  copyId(chain, 0, id, 0);
  return true;
}

export function* hashInto(id: Int32Array, type: ObjectType, content: Uint8Array): Steps {
  if (hashAtOnce(id, type, content)) return;
  const sink = objectSinkWith(SMALL_SETTINGS, type, content.length);
  for (let at = 0; at < content.length; at += STEP) yield sink.write(content.subarray(at, at + STEP));
  sink.end();
  copyId(chain, 0, id, 0);
}
