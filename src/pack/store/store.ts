// Defines the store, which has the objects outside a pack that the pack may link to or use as bases.

import { checkBytes, checkFunction } from '../../base/arguments.js';
import { invalidType } from '../../base/errors.js';
import { callOrDropWork, type Work } from '../../base/steps.js';
import { checkObjectType, type ObjectType } from '../../object/header.js';
import { type ObjectId, trustedObjectId } from '../../sha1/object-id.js';

export interface StoredObject {
  type: ObjectType;
  content: Uint8Array;
}

/** A store has the objects that the receiver of a pack holds already. They are trusted. */
export interface ObjectStore {
  /** `id` is an `ObjectId`, not a string. To look it up in a Map that is keyed by hex, use `id.toString()`. */
  read(id: ObjectId): StoredObject | undefined | Promise<StoredObject | undefined>;
  /**
   * If this is given, links out of the pack are only looked up, and their types are not checked. The `has` of a
   * handle from `openRepository` does check them.
   */
  has?(id: ObjectId): boolean | Promise<boolean>;
}

/** This says that a store has an object. It has no `type` if finding that out would take long. */
export interface Found {
  type: ObjectType | undefined;
}

/** This is a store in the form in which the verifier asks it: from inside a generator, and with ids in hex. */
export interface ObjectLookup {
  read(id: string): Work<StoredObject | undefined>;
  /** Gives nothing if the object is absent, and throws if damage may hide it. */
  findOrThrow(id: string): Work<Found | undefined>;
  /** Answers for many objects at once. It leaves out any that damage may hide, which are then asked for one by one. */
  findManyUnlessDamaged?(ids: string[]): Work<Map<string, Found | undefined>>;
  /** A partial clone has this. Of these absent objects, it gives the ones that its remote has promised. */
  findPromised?(ids: Set<string>): Work<Iterable<string>>;
}

/**
 * The `read` and the `has` of a store of our own are put here, each with a function that gives the store's lookup. That is
 * quicker, and knows types. The key is not the store, since a caller may copy those functions to another object.
 */
export const OWN_LOOKUPS = /* @__PURE__ */ new WeakMap<object, () => ObjectLookup>();

export function toLookup(store: ObjectStore): ObjectLookup {
  if (typeof store?.read !== 'function') throw invalidType('store', 'an object with a read function', store);
  const { has } = store;
  // A function that somebody has put on Object.prototype must not vouch for an object.
  const canLookUp = has !== undefined && has !== (Object.prototype as ObjectStore).has;
  if (canLookUp) checkFunction('store.has', has);

  const read = (id: string): Work<StoredObject | undefined> =>
    callOrDropWork(async () => {
      const object = await store.read(trustedObjectId(id));
      if (object === undefined || object === null) return undefined;
      checkObjectType(object.type);
      return { type: object.type, content: checkBytes('the content from the store', object.content) };
    });
  const lookUp = (id: string): ReturnType<ObjectLookup['findOrThrow']> =>
    callOrDropWork(async () => ((await store.has?.(trustedObjectId(id))) ? { type: undefined } : undefined));
  const own = has && OWN_LOOKUPS.get(has)?.();
  if (own) return OWN_LOOKUPS.get(store.read) === OWN_LOOKUPS.get(has) ? own : { ...own, read };
  return { read, findOrThrow: canLookUp ? lookUp : read };
}
