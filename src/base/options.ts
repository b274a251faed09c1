// Whoever can write to `Object.prototype` must not be able to turn a check off.

import { invalidType } from './errors.js';

/** Of any realm. */
function isObjectPrototype(holder: object): boolean {
  return Object.getPrototypeOf(holder) === null && Object.getOwnPropertyNames(holder).includes('isPrototypeOf');
}

/** A copy with no prototype. It has what the options hold or inherit, from anywhere but `Object.prototype`. */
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
