import { checkBytes, checkFunction } from '../../base/arguments.js';
import { invalidType } from '../../base/errors.js';
import { outside, type Work } from '../../base/steps.js';
import { checkObjectType, type ObjectType } from '../../object/header.js';
import { type ObjectId, trustedObjectId } from '../../sha1/object-id.js';

export interface StoredObject {
  type: ObjectType;
  content: Uint8Array;
}

/** What the receiver already has, and trusts. */
export interface ObjectStore {
  read(id: ObjectId): StoredObject | undefined | Promise<StoredObject | undefined>;
  /** If it is given, links out of the pack are only looked up, and their types are not checked. */
  has?(id: ObjectId): boolean | Promise<boolean>;
}

/** A store as the verifier asks it, by ids in hex. */
export interface Store {
  read(id: string): Work<StoredObject | undefined>;
  /** Nothing if the object is absent. */
  find(id: string): Work<{ type: ObjectType | undefined } | undefined>;
}

export function toStore(store: ObjectStore): Store {
  if (typeof store?.read !== 'function') throw invalidType('store', 'an object with a read function', store);
  const { has } = store;
  // What Object.prototype offers must not vouch for an object.
  const canLookUp = has !== undefined && has !== (Object.prototype as ObjectStore).has;
  if (canLookUp) checkFunction('store.has', has);

  const read = (id: string): Work<StoredObject | undefined> =>
    outside(async () => {
      const object = await store.read(trustedObjectId(id));
      if (object === undefined || object === null) return undefined;
      checkObjectType(object.type);
      return { type: object.type, content: checkBytes('the content from the store', object.content) };
    });
  const lookUp = (id: string): ReturnType<Store['find']> =>
    outside(async () => ((await store.has?.(trustedObjectId(id))) ? { type: undefined } : undefined));
  return { read, find: canLookUp ? lookUp : read };
}
