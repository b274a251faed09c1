// Opens a working copy: its repository, its settings, and the rules that hold in all of it.

import { relative, resolve, sep } from 'node:path';
import { runAll, type Steps } from '../../base/steps.js';
import { unsupported } from '../../repository/layout/format.js';
import type { RefListing } from '../../repository/refs/listing.js';
import type { RefStore } from '../../repository/refs/ref-store.js';
import { Repository } from '../../repository/repository.js';
import type { Conversion } from '../convert/conversion.js';
import { fromByteString, joinPath, pathFrom, toByteString } from '../io/paths.js';
import { DiskFiles } from '../repository/disk-files.js';
import { type LocatedRepository, ownRefsDir } from '../repository/locate.js';
import { Attributes } from './attributes.js';
import { chooseConversion } from './choose-conversion.js';
import { IgnoreRules } from './ignore-rules.js';
import type { RuleFile } from './path-pattern.js';
import { readSettings } from './read-settings.js';
import { expandPath, isSet, readRuleFile, systemFile, userFile } from './setting-files.js';
import type { Settings } from './settings.js';

export class WorkingCopy {
  readonly top: string;
  /** A folder that is taken as a new repository has neither of these. */
  readonly location: LocatedRepository | undefined;
  readonly repository: Repository | undefined;
  readonly settings: Settings;
  readonly ignoresCase: boolean;
  readonly #files = new DiskFiles();
  readonly #attributesByFolder = new Map<string, Attributes>();

  constructor(top: string, location: LocatedRepository | undefined) {
    this.top = top;
    this.location = location;
    const configs: string[] = [];
    if (location) {
      this.repository = new Repository({ files: this.#files, gitDir: location.commonDir, format: location.format });
      configs.push(joinPath(location.commonDir, 'config'));
      if (location.format.hasWorktreeConfig) configs.push(joinPath(location.gitDir, 'config.worktree'));
    }
    const gitDir = location?.gitDir ?? joinPath(top, '.git');
    this.settings = readSettings({ files: configs, gitDir, workTree: top, branch: () => this.#branch() });
    if (!location) this.#setAsGitInit();
    if (process.env.GIT_ATTR_SOURCE || this.settings.text('attr', 'tree'))
      throw unsupported(top, 'takes its attributes from a tree, by attr.tree or GIT_ATTR_SOURCE');
    this.ignoresCase = this.settings.flag('core', 'ignoreCase');
  }

  close(): void {
    this.#files.close();
  }

  /** Gives the ignore rules that every `.gitignore` overrides. */
  ignoreRules(): IgnoreRules {
    return new IgnoreRules(this.ignoresCase)
      .with(this.#userRules('excludesFile', 'ignore'))
      .with(this.#info('exclude'));
  }

  /** Gives the rules that list the paths of a sparse checkout, if this is one. */
  sparseRules(): IgnoreRules | undefined {
    if (!this.location || !this.settings.flag('core', 'sparseCheckout')) return undefined;
    const file = readRuleFile(joinPath(this.location.gitDir, 'info', 'sparse-checkout'));
    return file && new IgnoreRules(this.ignoresCase).with(file);
  }

  /** `file` is the `.gitattributes` at the top. */
  attributesAtTop(file: RuleFile | undefined): Attributes {
    const system = isSet('GIT_ATTR_NOSYSTEM') ? undefined : readRuleFile(systemFile('gitattributes'));
    const user = this.#userRules('attributesFile', 'attributes');
    return Attributes.atTop([system, user, file], this.#info('attributes'), this.ignoresCase);
  }

  /** Gives the conversion that `git hash-object` applies to a file, which does not depend on the index. */
  conversionOf(file: string, isTextAuto: boolean): Conversion | undefined {
    const path = toByteString(relative(this.top, resolve(file)).replaceAll(sep, '/'));
    let attributes = this.#attributesIn('', undefined);
    for (let slash = path.indexOf('/'); slash >= 0; slash = path.indexOf('/', slash + 1))
      attributes = this.#attributesIn(path.slice(0, slash + 1), attributes);
    return chooseConversion(attributes.of(path), this.settings, isTextAuto);
  }

  #attributesIn(folder: string, outer: Attributes | undefined): Attributes {
    let attributes = this.#attributesByFolder.get(folder);
    if (attributes) return attributes;
    const file = readRuleFile(pathFrom(this.top, `${fromByteString(folder)}.gitattributes`), false);
    attributes = outer ? outer.with(file, folder) : this.attributesAtTop(file);
    this.#attributesByFolder.set(folder, attributes);
    return attributes;
  }

  #info(name: string): RuleFile | undefined {
    return this.location && readRuleFile(joinPath(this.location.commonDir, 'info', name));
  }

  #userRules(key: string, defaultName: string): RuleFile | undefined {
    const path = this.settings.text('core', key);
    return readRuleFile(
      path === undefined ? userFile(defaultName) : pathFrom(this.top, expandPath(fromByteString(path))),
    );
  }

  #branch(): string | undefined {
    if (!this.location || !this.repository) return undefined;
    // The files of this machine never make a generator wait.
    const store = runAll(this.repository.refs(ownRefsDir(this.location)) as Steps<RefStore>);
    const head = runAll(store.read(['HEAD']) as Steps<RefListing>).refs.get('HEAD')?.value;
    return head && 'target' in head ? /^refs\/heads\/(.*)/s.exec(head.target)?.[1] : undefined;
  }

  /** `git init` writes files to find these out. We write nothing, and assume the platform's usual file system. */
  #setAsGitInit(): void {
    const core = this.settings.section('core');
    core.set('filemode', `${process.platform !== 'win32'}`);
    if (process.platform === 'win32' || process.platform === 'darwin') core.set('ignorecase', true);
    if (!core.has('precomposeunicode')) core.set('precomposeunicode', true);
  }
}
