// Finds and reads the files that tell git how to treat a work tree.

import { accessSync, constants } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { basename, delimiter, dirname, isAbsolute, join } from 'node:path';
import { unsupported } from '../../repository/layout/format.js';
import { hasCode } from '../io/errors.js';
import { readWholeFile } from '../io/file-source.js';
import { joinPath, onDisk, statOf } from '../io/paths.js';
import type { RuleFile } from './path-pattern.js';
import { badConfig, toBoolean } from './settings.js';

export const LONGEST_RULE_FILE = 4 << 20;

const isWindows = process.platform === 'win32';

/** Git takes this name for an empty file on Windows too. */
const isNullDevice = (path: string): boolean => path === '/dev/null' || (isWindows && /^nul$/i.test(path));

export function isSet(variable: string): boolean {
  return toBoolean(variable, process.env[variable] ?? '');
}

function homeFolder(): string | undefined {
  return process.env.HOME || (isWindows ? homedir() : undefined);
}

/** Replaces `~` or `%(prefix)` at the start of a path. */
export function expandPath(path: string): string {
  const [start, user] = /^~([^/]*)|^%\(prefix\)(?=\/)/.exec(path) ?? [];
  if (!start) return path;
  const isOwn = user === '' || (user !== undefined && user === userInfo().username);
  const folder = user === undefined ? installation() : isOwn && homeFolder();
  if (!folder) throw badConfig(`names the path '${path}', whose start we cannot resolve`);
  return folder + path.slice(start.length);
}

/** Gives the folder that git is installed in, without running it. */
function installation(): string | undefined {
  const programs = (process.env.PATH ?? '').split(delimiter).map((each) => join(each, isWindows ? 'git.exe' : 'git'));
  const program = programs.find((each) => isAbsolute(each) && isReadable(each));
  const prefix = program && dirname(dirname(program));
  return prefix && /^(mingw|clang|ucrt)\w+$/.test(basename(prefix)) ? dirname(prefix) : prefix;
}

/** Git passes over the system's and the user's files if it may not read them, as under another user's `HOME`. */
function isReadable(path: string): boolean {
  if (isNullDevice(path)) return false;
  try {
    accessSync(onDisk(path), constants.R_OK);
    return true;
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP')) return false;
    throw error;
  }
}

export function systemFile(name: string): string | undefined {
  const prefix = installation();
  const paths = prefix ? [join(prefix, 'etc', name), `/etc/${name}`] : [`/etc/${name}`];
  return paths.find(isReadable);
}

export function userFile(name: string): string | undefined {
  const home = homeFolder();
  const folder = process.env.XDG_CONFIG_HOME || (home && joinPath(home, '.config'));
  return folder ? [joinPath(folder, 'git', name)].find(isReadable) : undefined;
}

/** Gives the system's and the user's config files. Each overrides those before it. */
export function sharedConfigFiles(): string[] {
  const { GIT_CONFIG_SYSTEM, GIT_CONFIG_GLOBAL } = process.env;
  const home = homeFolder();
  const system = isSet('GIT_CONFIG_NOSYSTEM') ? undefined : (GIT_CONFIG_SYSTEM ?? systemFile('gitconfig'));
  const user =
    GIT_CONFIG_GLOBAL === undefined ? [userFile('config'), home && joinPath(home, '.gitconfig')] : [GIT_CONFIG_GLOBAL];
  return [system, ...user].filter((path) => path !== undefined).filter(isReadable);
}

/** Gives nothing for what git finds no rules in, such as a folder or /dev/null. In a work tree, git follows no link to rules. */
export function readRuleFile(path: string | undefined, follow = true): RuleFile | undefined {
  const stats = path === undefined || isNullDevice(path) ? undefined : statOf(path, follow);
  if (!path || !stats || !(stats.isFile() || stats.isFIFO())) return undefined;
  if (stats.size > LONGEST_RULE_FILE) throw unsupported(path, `is longer than ${LONGEST_RULE_FILE} bytes`);
  return { text: readWholeFile(path, LONGEST_RULE_FILE).toString('latin1'), source: path };
}
