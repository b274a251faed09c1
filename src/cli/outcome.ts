/** A higher code wins. */
export const EXIT = { fine: 0, failure: 1, usage: 2, attack: 3 } as const;

export function raiseExitCode(code: number): void {
  process.exitCode = Math.max(Number(process.exitCode ?? EXIT.fine), code);
}

/** The user's mistake in calling the command. */
export class UsageError extends Error {
  readonly code = 'ERR_USAGE';
}
