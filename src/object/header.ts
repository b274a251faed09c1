// Defines the types of object, and the header that git hashes before an object's content.

import { invalidValue } from '../base/errors.js';

export type ObjectType = 'blob' | 'tree' | 'commit' | 'tag';

/** The types are in the order of their numbers in a pack, which begin at 1. */
export const OBJECT_TYPES = ['commit', 'tree', 'blob', 'tag'] as const;

export function isObjectType(type: unknown): type is ObjectType {
  return type === 'blob' || type === 'tree' || type === 'commit' || type === 'tag';
}

export function checkObjectType(type: unknown): void {
  if (!isObjectType(type)) throw invalidValue('type', "'blob', 'tree', 'commit' or 'tag'", type);
}

/** Gives what git hashes before an object's content. `size` counts bytes. */
export function objectHeader(type: string, size: number): string {
  return `${type} ${size}\0`;
}
