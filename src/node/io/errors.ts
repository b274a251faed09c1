import { getSystemErrorMap } from 'node:util';

/** An error from the operating system. Under Jest it is of another realm, and no `instanceof Error`. */
export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return typeof (error as NodeJS.ErrnoException | undefined)?.syscall === 'string';
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code as string);
}

/** The cause alone. Node's own messages repeat the path, unescaped. */
export function reasonOf(error: Error): string {
  const description = isSystemError(error) && getSystemErrorMap().get(error.errno as number)?.[1];
  if (!description) return error.message;
  return hasCode(error, 'EISDIR') ? 'Is a directory' : description[0].toUpperCase() + description.slice(1);
}
