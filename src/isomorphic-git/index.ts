// Exports the public names of `sha1dc/isomorphic-git`.

export type { Finding } from '../pack/fsck/findings.js';
export { PackRefusedError } from '../pack/refusal.js';
export type { ProtectOptions } from './options.js';
export { protect } from './protect.js';
