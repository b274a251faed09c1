// Real git in a throwaway folder, cut off from the machine's and the user's configuration.

import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { GIT_ENV } from './git-env.js';

export const AUTHOR = { name: 'Test Author', email: 'author@example.com' };
export const COMMITTER = { name: 'Test Committer', email: 'committer@example.com' };

class Folder {
  constructor(path) {
    this.path = path;
  }

  /** `name` may be bytes, for a name that is not UTF-8. */
  resolve(name) {
    return typeof name === 'string' ? resolve(this.path, name) : Buffer.concat([Buffer.from(`${this.path}/`), name]);
  }

  /** Makes the folders on the way, replaces even a read-only file, and returns the full path. */
  write(name, content) {
    const path = this.resolve(name);
    if (typeof path === 'string') mkdirSync(dirname(path), { recursive: true });
    rmSync(path, { force: true });
    writeFileSync(path, content);
    return path;
  }

  /** Every path below, with its size and its time of change. */
  listing() {
    return readdirSync(this.path, { recursive: true })
      .sort()
      .map((name) => {
        const { size, ctimeMs } = lstatSync(this.resolve(name));
        return `${name} ${size} ${ctimeMs}`;
      });
  }

  read(name, encoding = 'utf8') {
    return readFileSync(this.resolve(name), encoding);
  }
}

export class Sandbox extends Folder {
  /** Seconds since 1970, for the next commit or tag. */
  time = 1_700_000_000;
  #names = 0;

  constructor() {
    super(realpathSync(mkdtempSync(join(tmpdir(), 'sha1dc-test-'))));
  }

  remove() {
    rmSync(this.path, { recursive: true, force: true });
  }

  tick(seconds = 300) {
    this.time += seconds;
  }

  get env() {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_'));
    const identity = (role, { name, email }) => ({
      [`GIT_${role}_NAME`]: name,
      [`GIT_${role}_EMAIL`]: email,
      [`GIT_${role}_DATE`]: `${this.time} +0100`,
    });
    return {
      ...Object.fromEntries(inherited),
      ...identity('AUTHOR', AUTHOR),
      ...identity('COMMITTER', COMMITTER),
      HOME: this.path,
      XDG_CONFIG_HOME: this.path,
      ...GIT_ENV,
      GIT_CEILING_DIRECTORIES: dirname(this.path),
      LC_ALL: 'C',
    };
  }

  tempFile(content = '') {
    return this.write(`file-${this.#names++}`, content);
  }

  tempFolder() {
    const path = this.resolve(`folder-${this.#names++}`);
    mkdirSync(path);
    return path;
  }

  /** Gives `status`, `stdout` and `stderr`, whatever the status. */
  run(command, args, { env, ...options } = {}) {
    const defaults = { cwd: this.path, encoding: 'utf8', maxBuffer: 1 << 30, input: '' };
    const result = spawnSync(command, args, { ...defaults, ...options, env: { ...this.env, ...env } });
    if (result.error && result.error.code !== 'EPIPE') throw result.error;
    return result;
  }

  /** The output of a command that must succeed. */
  output(command, args, options) {
    const { status, stdout, stderr } = this.run(command, args, options);
    if (status !== 0) throw new Error(`${command} exited with ${status}: ${stdout}${stderr}`);
    return stdout;
  }

  workRepository(...initArgs) {
    return this.#init(false, initArgs);
  }

  bareRepository(...initArgs) {
    return this.#init(true, ['--bare', ...initArgs]);
  }

  #init(bare, initArgs) {
    const repository = new Repository(this, this.tempFolder(), bare);
    repository.git(['init', '--quiet', '--initial-branch=main', '--template=', ...initArgs]);
    repository.git(['config', 'gc.auto', '0']);
    return repository;
  }
}

class Repository extends Folder {
  constructor(sandbox, path, bare) {
    super(path);
    this.sandbox = sandbox;
    this.gitDir = bare ? path : join(path, '.git');
  }

  tryGit(args, options) {
    return this.sandbox.run('git', args, { cwd: this.path, ...options });
  }

  gitBytes(args, input = '') {
    const { status, stdout, stderr } = this.tryGit(args, { input: Buffer.from(input), encoding: 'buffer' });
    if (status !== 0) throw new Error(`git ${args.join(' ')} exited with ${status}: ${stderr}`);
    return new Uint8Array(stdout);
  }

  git(args, input) {
    return Buffer.from(this.gitBytes(args, input)).toString().trimEnd();
  }

  /** Commits everything in the work tree, and returns the commit's id. */
  commit(message = 'change') {
    this.sandbox.tick();
    this.git(['add', '-A']);
    this.git(['commit', '--quiet', '--allow-empty', '-m', message]);
    return this.git(['rev-parse', 'HEAD']);
  }

  /** Stores any bytes as a loose object, and returns its id. */
  writeObject(type, content) {
    return this.git(['hash-object', '-w', '--literally', '-t', type, '--stdin'], content);
  }

  loosePath(id) {
    return join(this.gitDir, 'objects', id.slice(0, 2), id.slice(2));
  }

  writeHook(name, script) {
    chmodSync(this.write(join(this.gitDir, 'hooks', name), script), 0o755);
  }

  /** Runs a hook where git would, and returns its exit status. */
  runHook(name, args = [], input = '') {
    const options = { cwd: this.path, env: { GIT_DIR: this.gitDir }, input };
    return this.sandbox.run(join(this.gitDir, 'hooks', name), args, options).status;
  }

  /**
   * The index as `[path, mode:100644, stage:0]…`. On request: `time` (t0 is the oldest distinct modification time),
   * `smudge` (git zeroed the length, as the entry may be racily clean), `length`, `id` and `content`.
   */
  indexState({ time, smudge, length, id, content } = {}) {
    const listing = this.git(['ls-files', '--stage', '--debug', '-z']);
    const pattern = /(\d+) (\w+) (\d)\t([^\0]+)\0.*?mtime: (\d+):(\d+).*?size: (\d+).*?(?:\n|$)/gs;
    const entries = [...listing.matchAll(pattern)].map(([, mode, objectId, stage, path, seconds, nanos, size]) => {
      return { mode, objectId, stage, path, size, modified: Number(seconds) + nanos / 1e9 };
    });
    const times = [...new Set(entries.map(({ modified }) => modified))].sort((a, b) => a - b);
    const describe = ({ mode, objectId, stage, path, size, modified }) => {
      const blob = () => (mode === '160000' ? '' : Buffer.from(this.gitBytes(['cat-file', 'blob', objectId])));
      return [
        `${path}, mode:${mode}, stage:${stage}`,
        time && `time:t${times.indexOf(modified)}`,
        smudge && size === '0' && blob().length > 0 && 'smudged',
        length && `length:${size}`,
        id && `id:${objectId}`,
        content && `content:${blob()}`,
      ].filter(Boolean);
    };
    return entries.map((entry) => `[${describe(entry).join(', ')}]`).join('');
  }
}
