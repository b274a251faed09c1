// Defines and checks the options of the public functions.

import { checkBoolean, checkFunction, toList } from '../base/arguments.js';
import { readStreamOptions, type StreamOptions } from '../base/pace.js';
import { callOrDropWork } from '../base/steps.js';
import type { Bytes } from '../base/views.js';
import type { RuleOptions } from '../git/checker/policy.js';
import type { ObjectType } from '../object/header.js';
import { asObjectId, type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import type { Deflate } from './data/encode.js';
import type { FsckSetup } from './fsck/context.js';
import { type LimitOptions, toFsckOptions } from './fsck/options.js';
import { idToHex } from './objects/ids.js';
import { type ObjectStore, toLookup } from './store/store.js';
import type { PackJob } from './verify/pack-job.js';

export interface PackOptions extends RuleOptions, LimitOptions, StreamOptions {
  /** The objects that you have already. A thin pack takes its bases from there, and links may lead there. */
  store?: ObjectStore;
  /** Whether every object that another names must be in the pack or the store. Default: true if there is a store. */
  links?: boolean;
  /** Each of these objects must be in the pack or the store. */
  wants?: Iterable<ObjectId | string>;
  /** The parents of these commits may be absent. */
  shallow?: Iterable<ObjectId | string>;
  /** Gets each object, and may keep `content`. An error can still follow, so commit nothing until the result is in. */
  onObject?(object: { id: ObjectId; type: ObjectType; content: Bytes }): void | Promise<void>;
}

type JobSettings = Pick<PackJob, 'wants' | 'connect' | 'stopsAtFirstError' | 'onEntryRead'>;

/** A request says how one pack is to be verified. Everything in it has been checked. */
export interface PackRequest extends Pick<FsckSetup, 'options' | 'store' | 'onObject'>, JobSettings, StreamOptions {
  /** Whether the source piles up in memory what is not read at once, as isomorphic-git's client for Node does. */
  cannotPauseSource?: boolean;
  /** Whether the source may go on, or stay open, after the pack's trailer. */
  sourceStaysOpen?: boolean;
  /** Compresses a base that is added to a thin pack. Without this, it is stored uncompressed. */
  deflate?: Deflate;
}

function toHexIds(name: string, ids: Iterable<ObjectId | string> | undefined): string[] {
  return toList(name, ids).map((id) => `${asObjectId(`an id in ${name}`, id)}`);
}

export function toPackRequest(given: PackOptions): PackRequest {
  const options = readStreamOptions(given);
  const { store, links = store !== undefined, onObject, signal, onProgress } = options;
  checkFunction('onObject', onObject);
  const shallow = new Set(toHexIds('shallow', options.shallow));
  return {
    options: { ...toFsckOptions(options), links: checkBoolean('links', links), shallow },
    store: store === undefined ? undefined : toLookup(store),
    wants: toHexIds('wants', options.wants),
    onObject:
      onObject &&
      ((id, type, content) =>
        callOrDropWork(() => onObject({ id: trustedObjectId(idToHex(id)), type, content: content.slice() }))),
    signal,
    onProgress,
    stopsAtFirstError: false,
    cannotPauseSource: false,
    sourceStaysOpen: false,
    onEntryRead: undefined,
    connect: undefined,
    deflate: undefined,
  };
}
