// Describes the parts of isomorphic-git that we call. They are its public commands, as they are before `protect`.

import { invalidType, withCode } from '../base/errors.js';

/** These are the arguments that most commands share. A command ignores those that it does not know. */
export interface Call {
  fs?: object;
  dir?: string;
  gitdir?: string;
  cache?: object;
  [argument: string]: unknown;
}

export type Command<Result = unknown> = (call: Call) => Promise<Result>;

export interface MergeResult {
  oid: string;
  alreadyMerged?: boolean;
  mergeCommit?: boolean;
}

/** This has the result of each command that we call. */
export interface Results {
  checkout: undefined;
  cherryPick: string;
  currentBranch: string | undefined;
  expandRef: string;
  fetch: { fetchHead: string; fetchHeadDescription: string };
  findMergeBase: string[];
  getConfig: string | boolean | undefined;
  listFiles: string[];
  merge: MergeResult;
  readBlob: { blob: Uint8Array };
  readCommit: { oid: string; commit: { tree: string; parent: string[] } };
  readTree: { oid: string; tree: { mode: string; path: string; oid: string }[] };
  remove: undefined;
  resolveRef: string;
  writeRef: undefined;
}

export type IsomorphicGit = { [Name in keyof Results]: Command<Results[Name]> } & {
  version(): string;
  Errors: {
    CheckoutConflictError: new (paths: string[]) => Error;
    CherryPickLocalChangesError: new (paths: string[]) => Error;
    CommitNotFetchedError: new (ref: string, id: string) => Error;
    MergeConflictError: new (
      paths: string[],
      bothModified: string[],
      deleteByUs: string[],
      deleteByTheirs: string[],
    ) => Error;
    MissingNameError: new (role: string) => Error;
    MissingParameterError: new (name: string) => Error;
  };
};

/** Up to 1.45.1, a checkout can write through a symbolic link into `.git`, where names ignore case. */
const OLDEST_SAFE = '1.45.7';
const BUILT_FROM_SOURCE = '0.0.0-development';

function isSafeVersion(version: string): boolean {
  const parts = version.split('.').map((part) => Number.parseInt(part, 10));
  const differences = OLDEST_SAFE.split('.').map((part, n) => parts[n] - Number(part));
  return version === BUILT_FROM_SOURCE || (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}

/** Throws unless these are all the exports of an isomorphic-git that we can protect. */
export function checkLibrary(git: Partial<IsomorphicGit> | undefined): void {
  if (typeof git?.version !== 'function' || typeof git.getConfig !== 'function')
    throw invalidType('git', 'all the exports of isomorphic-git', git);
  const version = `${git.version()}`;
  if (isSafeVersion(version)) return;
  const message =
    `isomorphic-git ${version} cannot be protected, because its checkout can write outside the work tree; ` +
    `install ${OLDEST_SAFE} or later, with \`npm install isomorphic-git@latest\``;
  throw withCode('ERR_INVALID_ARG_VALUE', new TypeError(message));
}
