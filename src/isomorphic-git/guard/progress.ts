// We read the server's messages and index the pack in isomorphic-git's place, so we report them as it would.

export interface Listeners {
  onMessage?(line: string): unknown;
  onProgress?(event: { phase: string; loaded: number; total: number }): unknown;
}

const LONGEST_LINE = 1 << 16;

/** This calls the `onMessage` and `onProgress` of one call to isomorphic-git. */
export class Progress {
  readonly #listeners: Listeners;
  #unfinished = '';
  #total = 0;
  #isReceived = false;
  #reported = { phase: '', percent: 0 };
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

  /** Hears that `count` of the pack's `total` objects have been read. */
  received(count: number, total: number): void {
    this.#total = total;
    this.#isReceived = count === total;
    this.#queue('Receiving objects', count);
  }

  /** Hears what share of the pack's bytes is verified. That is reported only once all objects have been read. */
  resolved(share: number): void {
    if (this.#isReceived) this.#queue('Resolving deltas', Math.floor(this.#total * share));
  }

  /** Waits for the listener's calls so far, and rejects if one of them has. */
  async settled(): Promise<void> {
    await this.#calls;
  }

  /** Each phase is reported once for each percent. The verifier does not wait for the listener. */
  #queue(phase: string, loaded: number): void {
    const total = this.#total;
    const percent = Math.floor((100 * loaded) / total);
    if (percent === this.#reported.percent && phase === this.#reported.phase) return;
    this.#reported = { phase, percent };
    this.#calls = this.#calls.then(() => this.#listeners.onProgress?.({ phase, loaded, total }));
    this.#calls.catch(() => {});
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
