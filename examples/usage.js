import { readFileSync } from 'node:fs';

/**
 * Gives an example's arguments. If there are too few, it prints the comment that the example begins with, and exits.
 */
export function argumentsOf(moduleUrl, count) {
  const args = process.argv.slice(2);
  if (args.length >= count && !['-h', '--help'].includes(args[0])) return args;
  const [comment] = /^(\/\/.*\r?\n)+/.exec(readFileSync(new URL(moduleUrl), 'utf8'));
  console.error(comment.replace(/^\/\/ ?/gm, '').trimEnd());
  process.exit(2);
}
