// Reads a caller's options. Whoever can write to `Object.prototype` must not be able to turn a check off.

import { invalidType } from './errors.js';

/** Whether this is the `Object.prototype` of any realm, such as that of a frame or a test runner. */
function isObjectPrototype(holder: object): boolean {
  if (holder === Object.prototype) return true;
  return Object.getPrototypeOf(holder) === null && Object.getOwnPropertyNames(holder).includes('isPrototypeOf');
}

/**
 * Copies the options into an object with no prototype. Inherited options count, unless they come from
 * `Object.prototype`.
 */
export function readOptions<T extends object>(options: T): T {
  if (typeof options !== 'object' || options === null) throw invalidType('options', 'an object', options);
  const copy = Object.create(null);
  for (let holder = options; holder !== null && !isObjectPrototype(holder); holder = Object.getPrototypeOf(holder)) {
    for (const key of Object.getOwnPropertyNames(holder)) {
      const value = options[key as keyof T];
      copy[key] = typeof value === 'function' ? value.bind(options) : value;
    }
  }
  return copy;
}
