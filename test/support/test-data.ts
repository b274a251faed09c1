// Reference data that is too large to carry, or not ours to. Tests that need it are skipped without it.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.env.SHA1DC_TEST_DATA;

export const hasTestData = Boolean(folder);
export const dataPath = (name) => join(folder, name);
export const readData = (name) => readFileSync(dataPath(name));

export function dataLines(name) {
  return String(readData(name))
    .split(/\r?\n/)
    .filter((line) => line !== '' && !line.startsWith('#'));
}
