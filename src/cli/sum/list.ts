// Reads a checksum list, and decides which file each entry means.

import fs from 'node:fs';
import { win32 } from 'node:path';
import { toPathLike } from '../../node/io/read.js';
import { LineReader } from '../../node/lines/line-reader.js';
import { type Name, toName } from '../arguments.js';
import { checkOpen, STDIN } from '../standard-streams.js';
import { type ChecksumLine, parseChecksumLine } from './checksum-line.js';
import { readOtherForms } from './other-forms.js';

export interface Entry {
  name: Name;
  digest: string;
  /** If there is no such file, this explains that better than the system's message does. */
  whyAbsent?: string;
}

export interface ListListener {
  entry(entry: Entry): Promise<void>;
  /** Hears of a line that cannot be used. `hint` is the likely reason. */
  malformed(number: number, hint: string | undefined): Promise<void>;
}

/**
 * A list in which sha1sum could read no line may be in another form, such as gpg's. So up to this many bytes of
 * unreadable lines are held back, until a readable line or the end of the list decides that.
 */
const MOST_HELD = 16 << 20;

const exists = (name: Name): boolean => fs.existsSync(toPathLike(name));

/** A list may have been made on Windows. */
const baseNameOf = (name: Name): string => win32.basename(Buffer.from(name).toString('latin1'));

/** Whether nothing was piped or redirected to standard input. */
function isStdinIdle(): boolean {
  return fs.fstatSync(STDIN).isCharacterDevice();
}

/** A list reader takes the lines of one list, and tells its listener which files to check. */
export class ListReader {
  readonly #list: Name;
  readonly #listener: ListListener;
  /** If the list is called NAME.sha1, this is NAME. */
  readonly #beside: Name | undefined;
  #entries = 0;
  /**
   * This is the first entry, if its file is absent and has the base name of the file beside the list. If it stays the
   * only entry, it is taken for that file.
   */
  #absent: Entry | undefined;
  #held: { text: string; number: number }[] | undefined = [];
  #heldBytes = 0;

  constructor(list: Name, listener: ListListener) {
    this.#list = list;
    this.#listener = listener;
    const name = /^(.*[^/])\.sha(1|1sum)?$/is.exec(Buffer.from(list).toString('latin1'))?.[1];
    this.#beside = name === undefined ? undefined : toName(Buffer.from(name, 'latin1'));
  }

  async read(): Promise<void> {
    if (this.#list === '-') checkOpen(STDIN);
    const reader = await LineReader.open(this.#list === '-' ? STDIN : this.#list);
    try {
      let number = 0;
      for await (const line of reader) {
        const bytes = reader.encoding === 'utf-8' ? Buffer.from(reader.lineBytes) : Buffer.from(line);
        await this.#takeText(bytes.toString('latin1'), ++number);
      }
      await this.#release(readOtherForms);
      if (this.#absent) this.#absent.name = this.#beside as Name;
    } finally {
      await reader.close();
      if (this.#absent) await this.#listener.entry(this.#absent);
    }
  }

  async #takeText(text: string, number: number): Promise<void> {
    const line = parseChecksumLine(text);
    if (line.kind === 'blank') return;
    if (this.#held && line.kind === 'malformed' && this.#heldBytes < MOST_HELD) {
      this.#held.push({ text, number });
      this.#heldBytes += text.length + 64;
      return;
    }
    if (this.#held) await this.#release((texts) => texts.map(parseChecksumLine));
    await this.#take(line, text, number);
  }

  async #release(read: (texts: string[]) => ChecksumLine[]): Promise<void> {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const [i, line] of read(held.map(({ text }) => text)).entries())
      await this.#take(line, held[i].text, held[i].number);
  }

  async #take(line: ChecksumLine, text: string, number: number): Promise<void> {
    if (line.kind === 'blank') return;
    if (line.kind === 'malformed') {
      const isUtf16 = /^\0?([^\0]\0){16}/.test(text);
      const asUtf16 = isUtf16 ? 'the list seems to be UTF-16 without a byte-order mark; save it as UTF-8' : undefined;
      return this.#listener.malformed(
        number,
        line.otherAlgorithm ? `the list holds ${line.otherAlgorithm} digests, not SHA-1` : asUtf16,
      );
    }
    const { digest, names, mode } = line;
    const name = (names.length > 1 && names.find(exists)) || (names[0] ?? this.#beside);
    if (name === undefined)
      return this.#listener.malformed(number, 'a digest without a name is understood only in a file called NAME.sha1');
    if (name === '-' && this.#list === '-') return this.#listener.malformed(number, undefined);

    if (this.#absent) await this.#listener.entry(this.#absent);
    this.#absent = undefined;
    const refusal = mode?.names.some((each) => exists(each) || this.#isBeside(each)) ? mode.refusal : undefined;
    const entry = { name, digest, whyAbsent: refusal ?? line.whyAbsent };
    const mayBeBeside = ++this.#entries === 1 && !refusal && this.#beside !== undefined && exists(this.#beside);
    // OpenSSL calls standard input `stdin`.
    const standsForBeside = name === 'stdin' || names.some((each) => this.#isBeside(each));
    if (mayBeBeside && (name === '-' ? isStdinIdle() : !exists(name) && standsForBeside)) this.#absent = entry;
    else await this.#listener.entry(entry);
  }

  #isBeside(name: Name): boolean {
    return this.#beside !== undefined && baseNameOf(name) === baseNameOf(this.#beside);
  }
}
