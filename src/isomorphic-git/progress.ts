// We read the server's messages and index the pack in isomorphic-git's place, so we report them as it would.

export interface Listeners {
  onMessage?(line: string): unknown;
  onProgress?(event: { phase: string; loaded: number; total: number }): unknown;
}

const LONGEST_LINE = 1 << 16;

export class Progress {
  readonly #listeners: Listeners;
  #unfinished = '';
  #calls: Promise<unknown> = Promise.resolve();

  constructor({ onMessage, onProgress }: Listeners) {
    this.#listeners = { onMessage, onProgress };
  }

  /** Takes text from the server. A line may end in a CR, but an LF may yet follow that. */
  async take(text: string): Promise<void> {
    const lines = (this.#unfinished + text).match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? [];
    const last = lines[lines.length - 1] ?? '\n';
    this.#unfinished = last.endsWith('\n') || last.length > LONGEST_LINE ? '' : (lines.pop() as string);
    for (const line of lines) await this.#report(line);
  }

  async endOfText(): Promise<void> {
    if (this.#unfinished) await this.#report(this.#unfinished);
    this.#unfinished = '';
  }

  /** Gives the verifier's `onProgress`, which counts bytes. It reports each percent, as a share of the objects. */
  ofIndexing(total: number, packLength: number): (bytesDone: number) => void {
    const { onProgress } = this.#listeners;
    const queue = (phase: string, loaded: number): void => {
      this.#calls = this.#calls.then(() => onProgress?.({ phase, loaded, total }));
      this.#calls.catch(() => {});
    };
    let reported = -1;
    return (bytesDone) => {
      const percent = Math.floor((100 * bytesDone) / packLength);
      if (percent === reported || total === 0) return;
      if (reported < 0) queue('Receiving objects', total);
      reported = percent;
      queue('Resolving deltas', Math.floor((total * bytesDone) / packLength));
    };
  }

  /** Rejects if a listener has. */
  async settled(): Promise<void> {
    await this.#calls;
  }

  async #report(line: string): Promise<void> {
    const { onMessage, onProgress } = this.#listeners;
    await onMessage?.(line);
    const counts = [...line.matchAll(/\((\d+)\/(\d+)\)/g)].pop();
    if (!counts) return;
    const phase = line.slice(0, counts.index).split(':')[0].trim();
    await onProgress?.({ phase, loaded: Number(counts[1]), total: Number(counts[2]) });
  }
}
