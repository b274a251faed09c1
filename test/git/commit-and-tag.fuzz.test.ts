// Goes from bytes to fields and back, and from fields to bytes and back.

import { expect } from 'vitest';
import { encodeCommit, encodeTag, ObjectChecker, parseCommit, parseTag } from '../../src/git/index.js';
import { concat, seededRandom, toHex } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { mutations, SCALE, SEED, unlessRefused } from '../support/fuzz.js';
import { VALID } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';

const FORMATS = { commit: [parseCommit, encodeCommit], tag: [parseTag, encodeTag] };
const problemsOf = (type, content) => new ObjectChecker({ strict: false }).findProblems(type, content);
const signed = (content) => concat(`${Buffer.from(content)}`.replace('\n\n', '\ngpgsig a\n b\n \nother c\n\n'));

test.for(['commit', 'tag'])('a mutated %s that is parsed encodes to the same bytes', async (type) => {
  const [parse, encode] = FORMATS[type];
  let sound = 0;
  for (const content of [VALID[type], signed(VALID[type])].flatMap((valid) => [...mutations(valid, 3000)])) {
    const fields = await unlessRefused(() => parse(content));
    if (!fields) continue;
    sound++;
    expect(toHex(encode(fields))).toBe(toHex(content));
  }
  expect(sound).toBeGreaterThan(500);
});

test.for(['commit', 'tag'])('a mutated %s is parsed exactly if git can read it', async (type, { repo }) => {
  const contents = [...mutations(VALID[type], 60)];
  const isReadByGit = contents.map((content) => {
    const args =
      type === 'tag'
        ? ['for-each-ref', '--format=%(type)']
        : ['rev-list', '--no-walk', repo.writeObject(type, content)];
    if (type === 'tag') repo.write('.git/refs/tags/a', `${repo.writeObject(type, content)}\n`);
    return repo.tryGit(args).status === 0;
  });
  const isParsed = await Promise.all(
    contents.map(async (content) => (await unlessRefused(() => FORMATS[type][0](content))) !== undefined),
  );
  expect(isParsed).toEqual(isReadByGit);
});

test("any fields are refused, or come back the same from an object that passes git's rules", ({ repo }) => {
  const random = seededRandom(SEED);
  const text = (risk) =>
    concat(
      ...Array.from({ length: random.below(4) }, () =>
        random.pick(
          random.below(risk) === 0 ? ['\n', '<', '>', '\0', '\n\n', '\nparent '] : ['a', ' ', 'é', [0xff], '\t', '\r'],
        ),
      ),
    );
  const person = () => ({
    name: text(30),
    email: text(30),
    time: random.pick([0, 1, 2 ** 32, 2 ** 53 - 1]),
    zone: random.pick(['-0000', '+1400', '-9999']),
  });
  const tree = repo.git(['mktree']);
  const objects = [];
  for (let n = 0; n < 2000 * SCALE; n++) {
    const headers = Array.from({ length: random.below(3) }, () => ({
      name: random.pick(['gpgsig', 'é', 'x', 'x']),
      value: text(3),
    }));
    const [type, input] = random.pick([
      ['commit', { tree, parents: [], author: person(), committer: person(), headers, message: text(3) }],
      ['tag', { object: tree, type: 'tree', name: concat('v', text(30)), tagger: person(), headers, message: text(3) }],
    ]);
    const [parse, encode] = FORMATS[type];
    let content = undefined as Uint8Array;
    try {
      content = encode(input);
    } catch (error) {
      expect(error.code).toBe('ERR_INVALID_ARG_VALUE');
      continue;
    }
    const fields = parse(content);
    const id = type === 'tag' ? 'object' : 'tree';
    expect([{ ...fields, [id]: `${fields[id]}` }, problemsOf(type, content)]).toStrictEqual([input, []]);
    objects.push(whole(type, content));
  }
  expect(objects.length).toBeGreaterThan(500);
  const distinct = [...new Map(objects.map((object) => [object.id, object])).values()];
  expect(repo.tryGit(['index-pack', '--stdin', '--strict'], { input: makePack(distinct).pack })).toMatchObject({
    status: 0,
    stderr: '',
  });
});
