export type { Finding } from '../pack/objects/findings.js';
export { PackRefusedError } from '../pack/refusal.js';
export type { ProtectOptions } from './options.js';
export { protect } from './protect.js';
