// Reference data that is too large to carry, or not ours to. Tests that need it are skipped without it.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.env.SHA1DC_TEST_DATA;

export const hasTestData = (name) => Boolean(folder) && existsSync(join(folder, name));
export const dataPath = (name) => join(folder, name);
export const readData = (name) => readFileSync(dataPath(name));

export function dataLines(name) {
  return String(readData(name))
    .split(/\r?\n/)
    .filter((line) => line !== '' && !line.startsWith('#'));
}

/** `judge` gives the problems in a case's objects. Under `strict` they must be git's. */
export async function disagreementsWithGit(judge) {
  const cases = dataLines('git-verdicts.jsonl').map((line) => JSON.parse(line));
  if (cases.length !== 3000) throw new Error(`there are ${cases.length} cases`);
  const disagreements = [];
  for (const { errors, warnings, objects } of cases) {
    const found = await judge(objects);
    const ours = (wanted) => found.filter(({ severity }) => severity === wanted).map(({ problem }) => problem);
    const agrees =
      errors.length > 0
        ? ours('error').some((problem) => errors.includes(problem) || errors.includes('unparseable'))
        : ours('error').length === 0 && `${ours('warning').sort()}` === `${warnings.toSorted()}`;
    if (!agrees) disagreements.push({ errors, warnings, found, objects });
  }
  return disagreements;
}
