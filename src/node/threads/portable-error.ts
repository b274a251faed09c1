// Carries an error to another thread. Sending it as it is would lose its class, its code and its other fields.

import { Sha1CollisionError } from '../../sha1/collision-error.js';

export type PortableError = { message: string; code?: string } & Record<string, unknown>;

export function toPortable(error: Error): PortableError {
  return { ...error, message: error.message };
}

export function fromPortable(portable: PortableError): Error {
  if (portable.code !== 'ERR_SHA1_COLLISION') return Object.assign(new Error(portable.message), portable);
  const { digest, collisions } = portable as unknown as Sha1CollisionError;
  return new Sha1CollisionError(digest, collisions);
}
