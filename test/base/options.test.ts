import * as core from 'sha1dc';
import * as git from 'sha1dc/git';
import * as node from 'sha1dc/node';
import { indexPack, verifyPack } from 'sha1dc/pack';
import { expect } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { nodeObjectId } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { treeOf } from '../support/objects.js';
import { makePack } from '../support/packs.js';

const [attack] = SHATTERED.messages;
const tree = treeOf('.git');

async function polluted(name, value, calls) {
  Object.defineProperty(Object.prototype, name, { value, configurable: true, writable: true });
  try {
    const outcomes = [];
    for (const call of calls) outcomes.push(await (async () => call())().catch(({ code }) => code));
    return outcomes;
  } finally {
    delete Object.prototype[name];
  }
}

test.for([
  ['detectCollision', false],
  ['onCollision', 'flag'],
])('Object.prototype.%s lets no attack through', async ([name, value], { sandbox }) => {
  const path = sandbox.tempFile(attack);
  const calls = [undefined, {}, new (class {})()].flatMap((options) => [
    () => core.sha1Hex(attack, options),
    () => core.sha1.create(options).update(attack).digest(),
    () => core.sha1Stream([attack], options),
    () => node.sha1File(path, options),
    () => node.createHash('sha1', options).update(attack).digest(),
  ]);
  expect(await polluted(name, value, calls)).toEqual(calls.map(() => 'ERR_SHA1_COLLISION'));
});

test.for([
  ['ignore', ['hasDotgit']],
  ['severities', { hasDotgit: 'ignore' }],
  ['hasDotgit', 'ignore'],
  ['isKnown', [1]],
  ['onlyWarns', true],
  ['skipList', [nodeObjectId('tree', tree)]],
])('Object.prototype.%s waives nothing', async ([name, value], { repo }) => {
  repo.writeObject('tree', tree);
  const { pack } = makePack([{ type: 'tree', data: tree }]);
  const path = repo.write('a.pack', pack);
  const firstError = ({ findings }) => findings.find(({ severity }) => severity === 'error')?.problem;
  const calls = [
    () => new git.ObjectChecker().findProblems('tree', tree)[0]?.problem,
    () => node.verifyRepository(repo.path).then(firstError),
    () => node.verifyPack(path, {}).then(firstError),
    () => verifyPack(pack).then(firstError),
    () => indexPack(pack, {}).catch(firstError),
  ];
  expect(await polluted(name, value, calls)).toEqual(calls.map(() => 'hasDotgit'));
});

test('Object.prototype.isPromisor excuses no broken link', async ({ repo }) => {
  repo.writeObject('tree', treeOf('loose'));
  const { pack } = makePack([{ type: 'tree', data: treeOf('packed') }]);
  const path = repo.write('a.pack', pack);
  const problems = ({ findings }) => findings.map(({ problem }) => problem);
  const calls = [
    () => node.verifyRepository(repo.path).then(problems),
    () => node.verifyPack(path, { repository: repo.path }).then(problems),
    () => verifyPack(pack, { links: true }).then(problems),
  ];
  expect(await polluted('isPromisor', true, calls)).toEqual(calls.map(() => ['brokenLink']));
});

test('options may still be inherited from elsewhere, or be getters and methods', async () => {
  class Options {
    #done = 0;
    get onCollision() {
      return 'flag';
    }
    onProgress(bytes) {
      this.#done = bytes;
    }
    get done() {
      return this.#done;
    }
  }
  const options = new Options();
  expect([(await core.sha1Stream([attack], options)).length, options.done]).toEqual([20, attack.length]);
  expect(core.sha1Hex(attack, Object.create({ detectCollision: false }))).toBe(SHATTERED.digest);
});
