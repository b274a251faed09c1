// Defines SHA-1's two sizes, in bytes.

export const BLOCK_LENGTH = 64;
export const DIGEST_LENGTH = 20;
