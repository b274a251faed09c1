// Defines the modes of a tree's entries.

/**
 * These are the modes that git writes in a tree.
 *
 * @example
 * hashTree([{ mode: FileMode.REGULAR_FILE, name: 'README.md', id }]);
 */
export const FileMode = /* @__PURE__ */ Object.freeze({
  TREE: 0o40000,
  REGULAR_FILE: 0o100644,
  EXECUTABLE_FILE: 0o100755,
  SYMLINK: 0o120000,
  /** An entry with this mode names a submodule's commit. */
  GITLINK: 0o160000,
} as const);

const TYPE_BITS = 0o170000;
export const TYPE_FILE = 0o100000;
export const MAX_MODE = 0o177777;

export function isTreeMode(mode: number): boolean {
  return (mode & TYPE_BITS) === FileMode.TREE;
}

export function isLinkMode(mode: number): boolean {
  return (mode & TYPE_BITS) === FileMode.SYMLINK;
}

/**
 * Gives the type of an entry's object. Git takes every other mode for a submodule's commit, which is stored elsewhere.
 */
export function typeOfMode(mode: number): 'tree' | 'blob' | undefined {
  if (isTreeMode(mode)) return 'tree';
  return (mode & TYPE_BITS) === TYPE_FILE || isLinkMode(mode) ? 'blob' : undefined;
}

/** Old repositories hold other permission bits, so only the type counts. */
export function isPossibleMode(mode: number): boolean {
  const type = mode & TYPE_BITS;
  const isKnown =
    type === TYPE_FILE || type === FileMode.TREE || type === FileMode.SYMLINK || type === FileMode.GITLINK;
  return isKnown && mode <= MAX_MODE;
}
