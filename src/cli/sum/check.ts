// Runs `sha1dc sum --check` on one list.

import { plural } from '../../base/errors.js';
import type { FileResult } from '../../node/files/file-tasks.js';
import { reasonOf } from '../../node/io/errors.js';
import { fromPortable } from '../../node/threads/portable-error.js';
import type { Name } from '../arguments.js';
import { collisionFields, explainAttack } from '../attack.js';
import { reportFailure } from '../failure.js';
import { BATCH_LENGTH, type HashFiles } from '../file-hasher.js';
import { EXIT, raiseExitCode } from '../outcome.js';
import { fileFields, forStdout, print, printJson, shown, warn } from '../output.js';
import { STDIN } from '../standard-streams.js';
import { escapeName } from './escaping.js';
import { type Entry, type ListListener, ListReader } from './list.js';

export interface CheckOptions {
  /** This is 'quiet', 'status' or 'warn', whichever flag was given last. */
  verbosity?: string;
  strict?: boolean;
  ignoreMissing?: boolean;
  json?: boolean;
}

const VERDICTS = { ok: 'OK', mismatch: 'FAILED', unreadable: 'FAILED open or read', attack: 'FAILED collision attack' };
type Verdict = keyof typeof VERDICTS;

/** A list check hashes the files that one list names, and prints a verdict for each. */
export class ListCheck implements ListListener {
  readonly #list: Name;
  readonly #label: string;
  readonly #options: CheckOptions;
  readonly #hashFiles: HashFiles;
  readonly #counts = { entries: 0, malformed: 0, ok: 0, mismatch: 0, unreadable: 0, attack: 0 };
  #waiting: Entry[] = [];
  /** This is the likely reason why some lines could not be used. */
  #hint: string | undefined;

  constructor(list: Name, options: CheckOptions, hashFiles: HashFiles) {
    this.#list = list;
    this.#label = list === '-' ? 'standard input' : shown(list);
    this.#options = options;
    this.#hashFiles = hashFiles;
  }

  async run(): Promise<void> {
    try {
      await new ListReader(this.#list, this).read();
    } catch (error) {
      if (typeof (error as NodeJS.ErrnoException).code !== 'string') throw error;
      await this.#checkWaiting();
      reportFailure(this.#list, error as Error, this.#options.json);
      return;
    }
    await this.#checkWaiting();
    this.#summarise();
  }

  async entry(entry: Entry): Promise<void> {
    this.#counts.entries++;
    if (this.#waiting.push(entry) === BATCH_LENGTH) await this.#checkWaiting();
  }

  async malformed(number: number, hint: string | undefined): Promise<void> {
    this.#hint ??= hint;
    this.#counts.malformed++;
    if (this.#options.verbosity !== 'warn') return;
    await this.#checkWaiting();
    warn(`${this.#label}: ${number}: improperly formatted SHA1 checksum line`);
  }

  async #checkWaiting(): Promise<void> {
    const entries = this.#waiting;
    this.#waiting = [];
    const files = entries.map(({ name }) => (name === '-' ? STDIN : name));
    await this.#hashFiles(files, (result, index) => this.#report(entries[index], result));
  }

  #report({ name, digest, whyAbsent }: Entry, result: FileResult): void {
    const { verbosity, ignoreMissing, json } = this.#options;
    if (ignoreMissing && result.error?.code === 'ENOENT') return;
    let verdict: Verdict;
    let details: object;
    if (result.error) {
      const error = (result.error.code === 'ENOENT' && whyAbsent) || reasonOf(fromPortable(result.error));
      warn(`${shown(name)}: ${error}`);
      [verdict, details] = ['unreadable', { error, code: result.error.code }];
    } else if (result.collisions) {
      if (verbosity !== 'status') warn(`${shown(name)}: ${explainAttack(result.collisions)}`);
      [verdict, details] = ['attack', { safeHash: result.hex, collisions: collisionFields(result.collisions) }];
    } else [verdict, details] = [result.hex === digest ? 'ok' : 'mismatch', { sha1: result.hex }];

    this.#counts[verdict]++;
    if (verdict !== 'ok') raiseExitCode(verdict === 'attack' ? EXIT.attack : EXIT.failure);
    if (verbosity === 'status' || (verbosity === 'quiet' && verdict === 'ok')) return;
    const [prefix, escaped] = escapeName(name, /\n/);
    if (json) printJson({ ...fileFields(name), status: verdict, expected: digest, ...details });
    else print(prefix, forStdout(escaped), `: ${VERDICTS[verdict]}\n`);
  }

  #summarise(): void {
    const { entries, malformed, ok, mismatch, unreadable, attack } = this.#counts;
    const { verbosity, strict, ignoreMissing } = this.#options;
    const hint = this.#hint ? `: ${this.#hint}` : '';
    if (ok === 0 || (strict && malformed > 0)) raiseExitCode(EXIT.failure);
    if (entries === 0) warn(`${this.#label}: no properly formatted checksum lines found${hint}`);
    if (entries === 0 || verbosity === 'status') return;
    if (malformed > 0) warn(`WARNING: ${plural(malformed, 'line is', 'lines are')} improperly formatted${hint}`);
    if (unreadable > 0) warn(`WARNING: ${plural(unreadable, 'listed file')} could not be read`);
    if (mismatch > 0) warn(`WARNING: ${plural(mismatch, 'computed checksum')} did NOT match`);
    if (attack > 0) warn(`WARNING: ${plural(attack, 'file holds', 'files hold')} a collision attack`);
    if (ignoreMissing && ok === 0) warn(`${this.#label}: no file was verified`);
  }
}
