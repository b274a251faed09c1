// Lets calls that overlap in this process know of each other, without one of them ever waiting for another.

import type { FsClient } from './fs/client.js';

export interface Membership<T> {
  value: T;
  /** Returns true for the last call to leave. */
  leave(): boolean;
}

/** This keeps one value for each path of each `fs`, for as long as some call uses it. */
export class SharedByCalls<T> {
  readonly #byFs = new WeakMap<object, Map<string, { value: T; calls: number }>>();

  /** `create` is called if no other call has the path. */
  join({ identity }: FsClient, path: string, create: () => T): Membership<T> {
    const byPath = this.#byFs.get(identity) ?? new Map();
    const shared = byPath.get(path) ?? { value: create(), calls: 0 };
    this.#byFs.set(identity, byPath.set(path, shared));
    shared.calls++;
    return { value: shared.value, leave: () => --shared.calls === 0 && byPath.delete(path) };
  }
}
