// Exports the public names of `sha1dc`.

export type { Input } from './base/arguments.js';
export type { StreamOptions } from './base/pace.js';
export type { Source } from './base/source.js';
export { hashObject } from './object/hash-object.js';
export type { ObjectType } from './object/header.js';
export { hashObjectStream, ObjectHasher } from './object/object-hasher.js';
export type { Collision } from './sha1/collision.js';
export { Sha1CollisionError } from './sha1/collision-error.js';
export { Sha1 } from './sha1/context.js';
export { sha1 } from './sha1/hash-function.js';
export { ObjectId } from './sha1/object-id.js';
export { findCollisions, sha1Hex } from './sha1/one-shot.js';
export type { Sha1Options } from './sha1/state.js';
export { sha1Stream } from './sha1/stream.js';
