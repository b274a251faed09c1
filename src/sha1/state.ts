// Holds the options and the progress of one message.

import { checkBoolean } from '../base/arguments.js';
import { invalidValue, withCode } from '../base/errors.js';
import { readOptions } from '../base/options.js';
import { type Collision, NO_COLLISIONS } from './collision.js';
import { compressPlainly } from './kernel.js';
import { BLOCK_LENGTH } from './sizes.js';

export interface Sha1Options {
  /** Default `true`. With `false` this is plain SHA-1. */
  detectCollision?: boolean;
  /**
   * What finishing does after an attack: throw `Sha1CollisionError` (the default), return the plain digest (`'flag'`),
   * or return a digest that differs between the colliding messages (`'safe-hash'`).
   */
  onCollision?: 'throw' | 'flag' | 'safe-hash';
  /** Also flags collisions of a shortened SHA-1, for research. Default `false`. */
  reducedRound?: boolean;
}

export interface Settings extends Readonly<Required<Sha1Options>> {
  /** The default settings never need this, and lack it so that a bundle which uses only them is smaller. */
  readonly compressPlainly: typeof compressPlainly | undefined;
}

/** The modes are in the order of their numbers in a saved state. */
export const COLLISION_MODES = ['throw', 'flag', 'safe-hash'] as const;

export const DEFAULT_SETTINGS: Settings = {
  detectCollision: true,
  onCollision: 'throw',
  reducedRound: false,
  compressPlainly: undefined,
};

/** Whether the options can be read in place. Copying them would take as long as hashing a block. */
function inheritsNothing(options: Sha1Options): boolean {
  const root = Object.prototype;
  if (options === null || Object.getPrototypeOf(options) !== root) return false;
  return !('detectCollision' in root || 'onCollision' in root || 'reducedRound' in root);
}

export function toSettings(options: Sha1Options | undefined): Settings {
  if (options === undefined) return DEFAULT_SETTINGS;
  const {
    detectCollision = true,
    onCollision = 'throw',
    reducedRound = false,
  } = inheritsNothing(options) ? options : readOptions(options);
  if (!COLLISION_MODES.includes(onCollision)) {
    throw invalidValue('onCollision', "'throw', 'flag' or 'safe-hash'", onCollision);
  }
  return {
    detectCollision: checkBoolean('detectCollision', detectCollision),
    onCollision,
    reducedRound: checkBoolean('reducedRound', reducedRound),
    compressPlainly,
  };
}

/** A hash state is all that is known of one message. */
export class HashState {
  settings: Settings;
  /**
   * This is meaningful once a block has been compressed. Until then, the chaining value is the standard's initial one.
   */
  readonly chain: Int32Array = new Int32Array(5);
  /** Between calls, this holds the bytes that do not fill a block yet. During a call they are in the workspace. */
  readonly tail: Uint8Array = new Uint8Array(BLOCK_LENGTH);
  compressed = 0;
  pending = 0;
  /** Once the message is finished, this many of its compressed bytes are padding. A saved state does not keep it. */
  padding = 0;
  finished = false;
  destroyed = false;
  candidateCount = 0;
  collisions: readonly Collision[] = NO_COLLISIONS;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** The bytes taken so far. */
  get length(): number {
    return this.compressed + this.pending;
  }

  reset(): void {
    this.compressed = this.pending = this.padding = this.candidateCount = 0;
    this.finished = this.destroyed = false;
    this.collisions = NO_COLLISIONS;
  }

  checkNotDestroyed(): void {
    if (this.destroyed) throw withCode('ERR_HASH_FINISHED', new Error('the hash is destroyed'));
  }
}

/** This is no method, since a bundler cannot leave out an unused one. */
export function copyState(from: HashState, to: HashState): void {
  to.settings = from.settings;
  to.chain.set(from.chain);
  to.tail.set(from.tail);
  to.compressed = from.compressed;
  to.pending = from.pending;
  to.padding = from.padding;
  to.finished = from.finished;
  to.destroyed = from.destroyed;
  to.candidateCount = from.candidateCount;
  to.collisions = from.collisions.length === 0 ? NO_COLLISIONS : Object.freeze(from.collisions.map(copyCollision));
}

function copyCollision(collision: Collision): Collision {
  return Object.freeze({ ...collision, block: collision.block.slice(), sibling: collision.sibling.slice() });
}
