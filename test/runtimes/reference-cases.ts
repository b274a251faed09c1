// What the source gives, unbundled, for the checker's cases. Every runtime and bundle must give the same.

import { ObjectChecker } from '../../src/git/index.js';
import { concat, fromHex, nodeObjectId, seededRandom, toHex } from '../support/bytes.js';
import { GIT_CASES, JGIT_CASES, SOUND_CASES } from '../support/checker-cases.js';
import { entry, HOSTILE_GITMODULES, treeOf } from '../support/objects.js';
import { appending, makePack, whole } from '../support/packs.js';
import { dataLines, hasTestData } from '../support/test-data.js';

const jsonData = (name) => (hasTestData(name) ? dataLines(name).map((line) => JSON.parse(line)) : []);

export async function referenceCases() {
  const objects = [
    ...JGIT_CASES.flatMap(({ type, content, problem }) =>
      [{}, { ignore: [problem] }, { skipList: ['0'.repeat(40)] }].map((options) => ({
        type,
        hex: toHex(content),
        options: { rules: 'jgit', ...options },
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
      options: { rules: 'jgit', safeForWindows: windows, safeForMacOS: macos },
    })),
  ];
  const base = whole('blob', seededRandom(1).bytes(3000).join(' '));
  const entries = [
    base,
    { base: 0, data: appending(base.data.length, 'a'), id: nodeObjectId('blob', concat(base.data, 'a')) },
  ];
  const sound = makePack(entries);
  const file = whole('blob', HOSTILE_GITMODULES);
  const hostile = [whole('tree', treeOf('.git')), whole('tree', entry('.gitmodules', '100644', file.id)), file];
  return {
    packs: { sound: toHex(sound.pack), index: toHex(sound.index()), hostile: toHex(makePack(hostile).pack) },
    objects: objects.map((object) => ({
      ...object,
      expected: JSON.stringify(new ObjectChecker(object.options).findProblems(object.type, fromHex(object.hex))),
    })),
  };
}
