// The real LightningFS, with its own store for memory in place of IndexedDB.

import LightningFS from '@isomorphic-git/lightning-fs';

// It takes a Web Lock, which Node 20 lacks. Nothing here shares a store, so every request is granted.
if (!globalThis.navigator?.locks)
  Object.defineProperty(globalThis, 'navigator', {
    value: { locks: { request: (_name, _options, use) => use({}) } },
    configurable: true,
  });

/** `storedBytes` counts what the store holds, whether or not a file still leads to it. */
export function lightningFs() {
  const db = new LightningFS.MemoryBackend();
  const fs = new LightningFS(`${Math.random()}`, { db });
  return { fs, db, storedBytes: () => [...db._map.values()].reduce((sum, data) => sum + (data.byteLength ?? 0), 0) };
}

/** Gives every file and folder below a folder of any `fs` with promises, each with its mode. */
export async function entriesIn({ promises }, folder) {
  const entries = [];
  const names = await promises.readdir(folder).catch(() => []);
  for (const name of names) {
    const [path, stats] = [`${folder}/${name}`, await promises.lstat(`${folder}/${name}`)];
    if (stats.isDirectory()) names.push(...(await promises.readdir(path)).map((child) => `${name}/${child}`));
    const content = stats.isFile() ? Buffer.from(await promises.readFile(path)) : undefined;
    const target = stats.isSymbolicLink() ? `${await promises.readlink(path)}` : undefined;
    entries.push({ name, mode: stats.mode & 0o7777, content, target });
  }
  return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
}
