// Exports the public names of `sha1dc/node`.

export { createHash, type Hash, type HashOptions } from './create-hash.js';
export { type DirectoryOptions, hashDirectory } from './files/hash-directory.js';
export { hashObjectFile, sha1File } from './files/hash-file.js';
export type { TaskOptions, TextOptions, ThreadOptions } from './io/options.js';
export type { LineEncoding } from './lines/encodings.js';
export { LineReader, type LineReaderOptions } from './lines/line-reader.js';
export type { LineEnding } from './lines/line-run.js';
export { openRepository } from './receive/open-repository.js';
export type { Repository } from './receive/types.js';
export { readLooseObject, readObject } from './repository/read-object.js';
export type { Finding, VerifyOptions, VerifyResult } from './verify/types.js';
export { verifyPack, verifyRepository } from './verify/verify.js';
