export type { PackInput } from './collect.js';
export { type IndexResult, indexPack } from './index-pack.js';
export type { VerifyResult } from './objects/audit.js';
export type { Finding } from './objects/findings.js';
export { PackRefusedError } from './refusal.js';
export type { ObjectStore } from './store/store.js';
export { type PackOptions, verifyPack } from './verify-pack.js';
