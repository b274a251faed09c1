// An `fs` in memory that reads and writes whole files, as the adapters for React Native do.

export function memoryFs() {
  const [files, folders] = [new Map(), new Set(['', '/'])];
  const fail = (code) => Promise.reject(Object.assign(new Error(code), { code }));
  const parentOf = (path) => path.slice(0, path.lastIndexOf('/'));
  async function stat(given) {
    const path = given.replace(/\/\.$/, '');
    const isFile = files.has(path);
    if (!isFile && !folders.has(path)) return fail('ENOENT');
    const kinds = { isFile: () => isFile, isDirectory: () => !isFile, isSymbolicLink: () => false };
    const numbers = { mtimeMs: 0, ctimeMs: 0, dev: 0, ino: 0, uid: 0, gid: 0 };
    return { ...kinds, ...numbers, mode: isFile ? 0o100644 : 0o40000, size: files.get(path)?.length ?? 0 };
  }
  const promises = {
    stat,
    lstat: stat,
    async readFile(path, options) {
      if (!files.has(path)) return fail('ENOENT');
      return (options?.encoding ?? options) === 'utf8' ? files.get(path).toString() : Buffer.from(files.get(path));
    },
    writeFile: async (path, data) =>
      folders.has(parentOf(path)) ? files.set(path, Buffer.from(data)) : fail('ENOENT'),
    mkdir: async (path) => (folders.has(parentOf(path)) ? folders.add(path) : fail('ENOENT')),
    async readdir(given) {
      const path = given.replace(/\/\.$/, '');
      const inside = [...files.keys(), ...folders].filter((other) => parentOf(other) === path);
      return folders.has(path) ? inside.map((other) => other.slice(path.length + 1)) : fail('ENOENT');
    },
    unlink: async (path) => files.delete(path) || fail('ENOENT'),
    rmdir: async (path) => folders.delete(path) || fail('ENOENT'),
    readlink: () => fail('EINVAL'),
    symlink: () => fail('EPERM'),
  };
  return { promises, files };
}
