// Exports the public names of `sha1dc/git`.

export { decodeName } from '../base/text.js';
export {
  type BlobChecker,
  type GitmodulesEntry,
  ObjectChecker,
  type ObjectCheckerOptions,
} from './checker/object-checker.js';
export type { RuleOptions } from './checker/policy.js';
export { type Commit, type CommitInput, encodeCommit, hashCommit, parseCommit } from './commit.js';
export type { Header, HeaderInput } from './fields/headers.js';
export type { Identity, IdentityInput } from './fields/identity.js';
export { FileMode } from './file-mode.js';
export { normalizeText } from './line-endings.js';
export { inflateLooseObject } from './loose-object.js';
export type { LooseObject } from './loose-parser.js';
export { comparePaths, compareSameName, isEqualOrPrefix, stripTrailingSeparator } from './paths.js';
export { CorruptObjectError, type Problem, type ProblemId } from './problems.js';
export { isRefName } from './ref-name.js';
export { encodeTag, hashTag, parseTag, type Tag, type TagInput } from './tag.js';
export { encodeTree, hashTree, parseTree, type TreeEntry, type TreeEntryInput } from './tree.js';
