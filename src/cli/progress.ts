// Shows a progress bar on standard error, if that is a terminal and the work has already taken a while.

import { isatty } from 'node:tty';

const FIRST_DRAW_MS = 500;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

let isShown = false;

export function hideProgress(): void {
  if (isShown) process.stderr.write(CLEAR_LINE);
  isShown = false;
}

function formatBytes(bytes: number): string {
  return bytes < 2 ** 30 ? `${(bytes / 2 ** 20).toFixed(1)} MiB` : `${(bytes / 2 ** 30).toFixed(2)} GiB`;
}

function describe(done: number, total: number | undefined, seconds: number): string {
  const rate = `${formatBytes(done / seconds)}/s`;
  if (!total) return `${formatBytes(done)}, ${rate}`;
  const share = Math.min(1, done / total);
  const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
  return `[${bar}] ${Math.floor(100 * share)}% of ${formatBytes(total)}, ${rate}`;
}

/** Gives an `onProgress`, or nothing if there is no terminal. `findTotal` is asked once, when the bar first appears. */
export function progressBar(
  findTotal?: () => number | undefined,
): ((done: number, total?: number) => void) | undefined {
  if (!isatty(2) || process.env.TERM === 'dumb') return undefined;
  const start = performance.now();
  let nextDraw = start + FIRST_DRAW_MS;
  let found: { total: number | undefined } | undefined;
  return (done, total) => {
    const now = performance.now();
    if (now < nextDraw) return;
    nextDraw = now + REDRAW_MS;
    found ??= { total: findTotal?.() };
    const line = describe(done, total ?? found.total, (now - start) / 1000);
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    isShown = true;
  };
}
