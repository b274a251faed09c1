// Exports the public names of `sha1dc/pack`.

export type { VerifyResult } from './fsck/context.js';
export type { Finding } from './fsck/findings.js';
export { type IndexResult, indexPack } from './index-pack.js';
export type { PackInput } from './input.js';
export type { PackOptions } from './options.js';
export { PackRefusedError } from './refusal.js';
export type { PackStorage } from './source/storage.js';
export type { ObjectStore } from './store/store.js';
export { storePack } from './store-pack.js';
export { verifyPack } from './verify-pack.js';
