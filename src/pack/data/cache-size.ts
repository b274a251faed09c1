// Divides `maxCacheSize` among the things that the verifier keeps in memory.

const MiB = 2 ** 20;

export const DEFAULT_CACHE_SIZE = 80 * MiB;

/**
 * The first stage keeps `recentObjects`, and lets them go before the second stage keeps `bases`. A repository's object
 * database has no second stage, and keeps parts of its `openPacks` instead.
 */
export function cacheShares(
  maxCacheSize: number,
): Record<'recentObjects' | 'bases' | 'spareBuffers' | 'openPacks', number> {
  return {
    openPacks: 0.2 * maxCacheSize,
    recentObjects: Math.min(0.4 * maxCacheSize, 1024 * MiB),
    bases: 0.7 * maxCacheSize,
    spareBuffers: Math.min(0.3 * maxCacheSize, 256 * MiB),
  };
}
