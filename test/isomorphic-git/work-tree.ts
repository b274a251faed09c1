// Sets up a work tree on any `fs`, with a server in memory, and says what it holds.

import fs from 'node:fs';
import { dirname } from 'node:path';
import { entriesIn } from '../support/lightning-fs.js';
import { commitOf, entry } from '../support/objects.js';
import { whole } from '../support/packs.js';
import { AUTHOR } from '../support/sandbox.js';
import { replyWith } from './fixture.js';
import { clientOf, listOf, URL } from './scripted.js';

export const author = { ...AUTHOR, timestamp: 1_700_000_000, timezoneOffset: 0 };

/** A file is its content. Its first word may be `link` or `executable`, and the content of a link is its target. */
const modeOf = (file) => ({ link: '120000', executable: '100755' })[`${file}`.split(' ')[0]] ?? '100644';

/** Gives a tree of these files, and then all that it names. */
function objectsOf(files) {
  const names = new Set(Object.keys(files).map((path) => path.replace(/\/.*/, '/')));
  const children = [...names].sort().map((name) => {
    if (!name.endsWith('/')) return [name, modeOf(files[name]), [whole('blob', files[name])]];
    const inside = Object.entries(files).filter(([path]) => path.startsWith(name));
    return [
      name.slice(0, -1),
      '40000',
      objectsOf(Object.fromEntries(inside.map(([path, file]) => [path.slice(name.length), file]))),
    ];
  });
  const tree = whole('tree', Buffer.concat(children.map(([name, mode, [{ id }]]) => entry(name, mode, id))));
  return [tree, ...children.flatMap(([, , objects]) => objects)];
}

export class Server {
  files = {};
  tip = undefined;
  #objects = new Map();

  /** A change to `undefined` deletes that file. A new file takes the place of those that it clashes with. */
  commit(changes) {
    const clashes = (path) =>
      Object.keys(changes).some(
        (other) => `${path}/`.startsWith(`${other}/`) || (changes[other] && other.startsWith(`${path}/`)),
      );
    const kept = Object.entries(this.files).filter(([path]) => !clashes(path));
    this.files = Object.fromEntries([...kept, ...Object.entries(changes).filter(([, file]) => file)]);
    const objects = objectsOf(this.files);
    this.tip = whole('commit', commitOf(objects[0].id, ...(this.tip ? [this.tip.id] : [])));
    for (const object of [this.tip, ...objects]) this.#objects.set(object.id, object);
    return this.tip.id;
  }

  get http() {
    return clientOf(listOf(this.tip), replyWith(...this.#objects.values()));
  }
}

export class WorkTree {
  constructor(git, place, server) {
    Object.assign(this, { git, place, server });
  }

  static async clone(git, place, files, settings = {}) {
    const work = new WorkTree(git, place, new Server());
    work.server.commit(files);
    await work.run('clone', { url: URL });
    const all = {
      'core.filemode': true,
      'core.symlinks': true,
      'core.ignorecase': false,
      'user.name': 'A',
      ...settings,
    };
    for (const [path, value] of Object.entries(all)) await work.run('setConfig', { path, value });
    return work;
  }

  run(name, args) {
    return this.git[name]({ ...this.place, http: this.server.http, author, ...args });
  }

  /** Removes whatever is in the way first. Without a file, that is all that it does. */
  async write(path, file) {
    const { fs, dir } = this.place;
    for (const { name, content, target } of (await entriesIn(fs, dir)).reverse()) {
      const isFile = content || target;
      if (`${name}/`.startsWith(`${path}/`) || (file && isFile && path.startsWith(`${name}/`)))
        await fs.promises[isFile ? 'unlink' : 'rmdir'](`${dir}/${name}`);
    }
    if (!file) return;
    for (const { index } of path.matchAll(/\//g))
      await fs.promises.mkdir(`${dir}/${path.slice(0, index)}`).catch(() => {});
    if (modeOf(file) === '120000') await fs.promises.symlink(file, `${dir}/${path}`);
    else await fs.promises.writeFile(`${dir}/${path}`, file, { mode: modeOf(file) === '100755' ? 0o755 : 0o644 });
  }

  async stage(path, file) {
    await this.write(path, file);
    await this.run(file ? 'add' : 'remove', { filepath: path });
  }

  async commit(files) {
    for (const [path, file] of Object.entries(files)) await this.stage(path, file);
    return this.run('commit', { message: 'mine' });
  }

  /** Copies everything to a new folder of the sandbox, where git can look at it. */
  async copyTo(sandbox) {
    const dir = sandbox.tempFolder();
    for (const { name, mode, content, target } of await entriesIn(this.place.fs, this.place.dir)) {
      fs.mkdirSync(content || target ? dirname(`${dir}/${name}`) : `${dir}/${name}`, { recursive: true });
      if (target) fs.symlinkSync(target, `${dir}/${name}`);
      else if (content) fs.writeFileSync(`${dir}/${name}`, content, { mode: mode & 0o100 ? 0o755 : 0o644 });
    }
    return dir;
  }

  async state(sandbox) {
    return stateOf(sandbox, await this.copyTo(sandbox));
  }
}

/** Gives HEAD, the index and the files of a folder on the disk, as git sees them. */
export async function stateOf(sandbox, dir) {
  const git = (...args) => sandbox.output('git', ['-C', dir, ...args]).trimEnd();
  const files = (await entriesIn(fs, dir)).filter(
    ({ name, content, target }) => (content || target) && !name.startsWith('.git/'),
  );
  const describe = ({ mode, content, target }) => target ?? `${mode & 0o100 ? '+x ' : ''}${content.toString('latin1')}`;
  const [head, branch] = git('rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD').split('\n');
  return {
    head,
    branch,
    index: git('ls-files', '--stage').split('\n').filter(Boolean),
    files: Object.fromEntries(files.map((file) => [file.name, describe(file)])),
  };
}
