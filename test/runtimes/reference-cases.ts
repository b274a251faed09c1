// What the source gives, unbundled, for the checker's cases. Every runtime and bundle must give the same.

import { ObjectChecker } from '../../src/git/index.js';
import { fromHex, toHex } from '../support/bytes.js';
import { GIT_CASES, JGIT_CASES, SOUND_CASES } from '../support/checker-cases.js';
import { dataLines, hasTestData } from '../support/test-data.js';

const jsonData = (name) => (hasTestData ? dataLines(name).map((line) => JSON.parse(line)) : []);

export async function referenceCases() {
  const objects = [
    ...JGIT_CASES.flatMap(({ type, content, problem }) =>
      [{}, { ignore: [problem] }, { skipList: ['0'.repeat(40)] }].map((options) => ({
        type,
        hex: toHex(content),
        options,
      })),
    ),
    ...[...GIT_CASES, ...SOUND_CASES].map(({ type, content }) => ({
      type,
      hex: toHex(content),
      options: { rules: 'git', strict: true },
    })),
    ...jsonData('git-verdicts.jsonl').flatMap(({ objects: parts }) =>
      parts.map(({ type, hex }) => ({ type: type === 'blob' ? '.gitmodules' : type, hex, options: { rules: 'git' } })),
    ),
    ...jsonData('object-checks.jsonl').map(({ type, hex, windows, macos }) => ({
      type,
      hex,
      options: { safeForWindows: windows, safeForMacOS: macos },
    })),
  ];
  return {
    objects: objects.map((object) => ({
      ...object,
      expected: JSON.stringify(new ObjectChecker(object.options).findProblems(object.type, fromHex(object.hex))),
    })),
  };
}
