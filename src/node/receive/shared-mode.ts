// Gives a new pack the permissions that git would give it, after `core.sharedRepository` in git-config(1).

import { unsupported } from '../../repository/layout/format.js';

const GROUP = 0o660;
const EVERYBODY = 0o664;
const READ_AND_WRITE = 0o666;
const READ = 0o444;
const WRITE = 0o222;
const SET_GROUP_ID = 0o2000;

/** A mode in octal replaces what the umask allows. Any other setting only adds to that. */
function parseSetting(gitDir: string, setting: string): { bits: number; isExact: boolean } {
  const number = /^[0-7]+$/.test(setting) ? Number.parseInt(setting, 8) : undefined;
  if (number === 0 || /^(umask|false|no|off|)$/i.test(setting)) return { bits: 0, isExact: false };
  if (number === 1 || /^(group|true|yes|on)$/i.test(setting)) return { bits: GROUP, isExact: false };
  if (number === 2 || /^(all|world|everybody)$/i.test(setting)) return { bits: EVERYBODY, isExact: false };
  if (number !== undefined && (number & 0o600) === 0o600) return { bits: number & READ_AND_WRITE, isExact: true };
  throw unsupported(gitDir, `has the invalid value '${setting}' for core.sharedRepository`);
}

/** Gives a function that turns the mode with which a file or a folder was made into the one that it should have. */
export function sharedMode(gitDir: string, setting = 'umask'): (mode: number, isFolder: boolean) => number {
  const { bits, isExact } = parseSetting(gitDir, setting);
  return (mode, isFolder) => {
    const shared = (isExact ? mode & ~0o777 : mode) | bits;
    // Packs and indexes are read-only. Whoever may read a folder may enter it, and its files get its group.
    if (!isFolder) return shared & ~WRITE;
    return bits === 0 ? mode : shared | ((shared & READ) >> 2) | (shared & 0o060 ? SET_GROUP_ID : 0);
  };
}
