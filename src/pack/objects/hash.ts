// Computes an object's id with detection, as five words.

import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import { objectSink } from '../../object/object-state.js';
import { idFromHex } from './ids.js';

/** It pauses now and then, so the object may have any size. */
export function* hashInSteps(type: ObjectType, content: Uint8Array): Steps<Int32Array> {
  const sink = objectSink(type, content.length);
  for (let at = 0; at < content.length; at += WORK_BETWEEN_PAUSES)
    yield sink.write(content.subarray(at, at + WORK_BETWEEN_PAUSES));
  return idFromHex(`${sink.end()}`);
}
