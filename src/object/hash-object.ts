import { checkInput, type Input } from '../base/arguments.js';
import { encodeInto } from '../base/utf8.js';
import { digestHex } from '../sha1/digest.js';
import { beginOneShot, pad, refuseCollision, write } from '../sha1/engine.js';
import { type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import { DEFAULT_SETTINGS, type Settings } from '../sha1/state.js';
import { byteLengthOf } from '../sha1/text-pieces.js';
import { input } from '../sha1/workspace.js';
import { checkObjectType, type ObjectType } from './header.js';

/** Puts `objectHeader(type, size)` in the workspace. Building the string would add a fifth to a small object's time. */
function writeHeader(type: ObjectType, size: number): number {
  let end = encodeInto(type, input, 0);
  input[end++] = 0x20;
  end += encodeInto(`${size}`, input, end);
  input[end++] = 0;
  return end;
}

/** Leaves the id in the workspace. */
export function digestObject(
  type: ObjectType,
  content: string | ArrayBufferView,
  size: number,
  settings: Settings,
): void {
  const state = beginOneShot(settings);
  state.pending = writeHeader(type, size);
  write(state, content, size);
  pad(state);
  refuseCollision(state);
}

/**
 * The id that git gives an object with this content. Throws `Sha1CollisionError` for a collision attack.
 * The content's format is not checked: `ObjectChecker` in `sha1dc/git` does that.
 *
 * @example
 * hashObject('blob', 'hello\n').toString(); // 'ce013625030ba8dba906f756967f9e9ca394464a'
 */
export function hashObject(type: ObjectType, content: Input): ObjectId {
  checkObjectType(type);
  const checked = checkInput(content);
  digestObject(type, checked, byteLengthOf(checked), DEFAULT_SETTINGS);
  return trustedObjectId(digestHex());
}
