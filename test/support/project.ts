import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const inProject = (path) => join(ROOT, path);
export const readProjectFile = (path) => readFileSync(inProject(path), 'utf8');

/** The fenced blocks of one language in a Markdown page. */
export function codeBlocks(page, language) {
  return [...readProjectFile(page).matchAll(/^```(\w*)\n(.*?)^```$/gms)]
    .filter((match) => match[1] === language)
    .map((match) => match[2]);
}
