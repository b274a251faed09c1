// Looks after the mode and the owner of a file that is put in place by renaming.

import { codeOf, type FsClient, type Stats } from './client.js';

const PERMISSIONS = 0o7777;
const ALL_MAY_READ = 0o444;
const OWNER_MAY_WRITE = 0o200;

/** Changes the mode that a file was made with. Some file systems have no modes, which matters only for who may read. */
export async function changeMode(fs: FsClient, path: string, modeFrom: (made: number) => number): Promise<void> {
  const made = Number((await fs.stat(path))?.mode) & PERMISSIONS;
  const mode = modeFrom(made);
  await fs
    .call('chmod', path, mode)
    .catch((error) => ((mode ^ made) & ALL_MAY_READ ? Promise.reject(error) : undefined));
}

/** Gives a file the mode and the owner of another, and says whether that was possible. */
export async function copyModeAndOwner(fs: FsClient, path: string, { mode, uid, gid }: Stats): Promise<boolean> {
  const stats = await fs.stat(path, 'lstat');
  const hasOwner = (stats?.uid === uid && stats?.gid === gid) || (await fs.succeeds('chown', path, uid, gid));
  return (stats?.mode === mode || (await fs.succeeds('chmod', path, Number(mode) & PERMISSIONS))) && hasOwner;
}

/** Git makes its packs and indexes read-only. Windows does not rename over such a file, but lets it be moved aside. */
export async function renameOver(fs: FsClient, temporary: string, path: string, old: Stats | undefined): Promise<void> {
  try {
    await fs.call('rename', temporary, path);
  } catch (error) {
    if (!old?.mode || old.mode & OWNER_MAY_WRITE || !/^(EPERM|EACCES)$/.test(codeOf(error))) throw error;
    const aside = `${temporary}_old`;
    await fs.call('rename', path, aside);
    await fs.call('rename', temporary, path).catch(async (again) => {
      await fs.call('rename', aside, path);
      throw again;
    });
    await fs.succeeds('chmod', aside, old.mode | OWNER_MAY_WRITE);
    await fs.succeeds('unlink', aside);
  }
}
