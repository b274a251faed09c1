// Defines the ways in which a command can end.

/** These are the exit statuses. If several apply, the highest is used. */
export const EXIT = { fine: 0, failure: 1, usage: 2, attack: 3 } as const;

export function raiseExitCode(code: number): void {
  process.exitCode = Math.max(Number(process.exitCode ?? EXIT.fine), code);
}

/** This error means that the command was called wrongly. */
export class UsageError extends Error {
  readonly code = 'ERR_USAGE';
}
