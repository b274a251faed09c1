// Finds what goes into the tree of a folder. It gives ids to everything but files and folders.

import type { Pace } from '../../base/pace.js';
import { decodeLatin1 } from '../../base/text.js';
import { FileMode } from '../../git/file-mode.js';
import { hashObject } from '../../object/hash-object.js';
import type { IndexEntry } from '../../repository/index/parse-index.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { type Conversion, ONLY_LINE_ENDINGS } from '../convert/conversion.js';
import { withPath } from '../io/errors.js';
import { readLink } from '../io/links.js';
import { type Listed, listFolder } from '../io/list-folder.js';
import { onDisk } from '../io/paths.js';
import { checkedOutCommit } from '../repository/head.js';
import type { Chosen, WorkingFolder } from '../working-copy/working-folder.js';

export interface TreeNode {
  /** The name and the path from the top have one character for each of their bytes. */
  name: string;
  path: string;
  /** A file has no mode until it is opened, unless the index decides it. */
  mode: number | undefined;
  id: ObjectId | string | undefined;
  children: TreeNode[] | undefined;
}

export interface FoundFile {
  node: TreeNode;
  diskPath: string;
  conversion: Conversion | undefined;
  entry: IndexEntry | undefined;
}

export interface WalkOptions {
  pace: Pace;
  isTextAuto: boolean;
  filter?(relativePath: string, isDirectory: boolean): boolean | Promise<boolean>;
  /** Whether the folders that a sparse index leaves out are needed entry by entry, and not only by their ids. */
  expandsSparseFolders: boolean;
  onSubmodule(): void;
}

interface Waiting {
  node: TreeNode;
  diskPath: string | undefined;
  rules: WorkingFolder | undefined;
}

export const WORK_PER_ENTRY = 2048;

export class FolderWalk {
  readonly root: TreeNode = { name: '', path: '', mode: FileMode.TREE, id: undefined, children: undefined };
  /** Each folder comes after the one that holds it. */
  readonly folders: TreeNode[] = [];
  readonly files: FoundFile[] = [];
  readonly #options: WalkOptions;
  readonly #waiting: Waiting[] = [];

  constructor(options: WalkOptions) {
    this.#options = options;
  }

  /** Without `rules`, everything is taken. */
  async run(top: string, rules: WorkingFolder | undefined): Promise<void> {
    const { pace, filter } = this.#options;
    this.#waiting.push({ node: this.root, diskPath: top, rules });
    for (let folder = this.#waiting.pop(); folder; folder = this.#waiting.pop()) {
      const prefix = folder.node === this.root ? '' : `${folder.node.path}/`;
      for (const child of await this.#enter(folder)) {
        const path = child.entry?.path ?? prefix + child.name;
        if (filter && !(await filter(decodeLatin1(path), isDirectory(child)))) continue;
        const node = { name: child.name, path, mode: undefined, id: undefined, children: undefined };
        folder.node.children?.push(node);
        if (child.listed?.kind === 'folder' && child.entry)
          await this.#addSubmodule(node, child.listed.path, child.entry.id);
        else this.#add(node, child, folder.rules);
        if (pace.advance(0, WORK_PER_ENTRY)) await pace.rest();
      }
    }
  }

  async #enter({ node, diskPath, rules }: Waiting): Promise<Chosen[]> {
    const all = diskPath === undefined ? [] : listFolder(diskPath);
    const listing = all.filter(({ name }) => name !== '.git');
    const mayBeSubmodule = node !== this.root && listing.length < all.length && !rules?.hasTrackedFiles;
    if (mayBeSubmodule && (await this.#addSubmodule(node, diskPath as string))) return [];
    node.mode = FileMode.TREE;
    node.children = [];
    this.folders.push(node);
    if (rules) return this.#options.pace.run(rules.choose(diskPath, listing));
    return listing.map((listed) => ({ name: listed.name, listed }));
  }

  /** A tracked submodule keeps its `indexedId` if it has nothing checked out. */
  async #addSubmodule(node: TreeNode, diskPath: string, indexedId?: string): Promise<boolean> {
    const commit = await this.#options.pace.run(checkedOutCommit(diskPath, indexedId));
    if (commit) this.#options.onSubmodule();
    node.mode = FileMode.GITLINK;
    node.id = commit ?? indexedId;
    return node.id !== undefined;
  }

  #add(node: TreeNode, { listed, entry, folder }: Chosen, rules: WorkingFolder | undefined): void {
    if (folder?.sparseTreeId && !this.#options.expandsSparseFolders && !listed) {
      node.mode = FileMode.TREE;
      node.id = folder.sparseTreeId;
    } else if (folder || listed?.kind === 'folder') this.#waiting.push({ node, diskPath: listed?.path, rules: folder });
    else if (!listed) {
      node.mode = entry?.mode;
      node.id = entry?.id;
    } else if (listed.kind === 'link') {
      node.mode = FileMode.SYMLINK;
      node.id = hashObject('blob', readLink(onDisk(listed.path)));
    } else {
      node.mode = rules?.modeOf(entry);
      this.files.push({ node, diskPath: listed.path, conversion: this.#conversionOf(node, listed, rules), entry });
    }
  }

  #conversionOf(node: TreeNode, listed: Listed, rules: WorkingFolder | undefined): Conversion | undefined {
    const { isTextAuto } = this.#options;
    if (!rules) return isTextAuto ? ONLY_LINE_ENDINGS.auto : undefined;
    try {
      return rules.conversionOf(node.path, isTextAuto);
    } catch (error) {
      throw withPath(listed.path, error as Error);
    }
  }
}

function isDirectory({ listed, entry, folder }: Chosen): boolean {
  return listed ? listed.kind === 'folder' : folder !== undefined || entry?.mode === FileMode.GITLINK;
}
