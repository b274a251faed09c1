// Runs connect on small graphs in memory, and compares its verdicts with those of an oracle that has no shortcuts.

import { expect, onTestFinished, test } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { connect } from '../../src/repository/connect/connect.js';
import { LinkStack } from '../../src/repository/connect/link-stack.js';
import { TrustSearch } from '../../src/repository/connect/trust.js';
import { seededRandom } from '../support/bytes.js';
import { SCALE, SEED } from '../support/fuzz.js';

const CASES_PER_TEST = 10_000;
const MOST_READS = 6;

const isStored = ({ place }) => place === 'stored' || place === 'both';
const isInPack = ({ place }) => place === 'pack' || place === 'both';
const linkTo = (target) => ({ target, id: target.id, type: target.type });

/** A boundary keeps only its tree. A graft replaces the parents of any other commit. */
function linksOf(object, boundaries, grafts) {
  if (boundaries.has(object.id)) return object.links.slice(0, 1);
  return grafts.has(object) ? [object.links[0], ...grafts.get(object).map(linkTo)] : object.links;
}

/** Links lead only to earlier objects, so one pass in their order settles all of them. */
function completeAmong(objects, isPresent, boundaries, grafts) {
  const complete = new Set();
  const isComplete = ({ target, type }) =>
    isPresent(target) ? complete.has(target) && type === target.type : target.isPromised;
  for (const object of objects)
    if (isPresent(object) && linksOf(object, boundaries, grafts).every(isComplete)) complete.add(object);
  return { complete, isComplete };
}

function oracle({ objects, wants, boundaries, lifted, grafts }) {
  const isPresent = ({ place }) => place !== 'absent';
  const { complete, isComplete } = completeAmong(objects, isPresent, boundaries, grafts);
  const linksOfPack = objects.filter(isInPack).flatMap((object) => linksOf(object, boundaries, grafts));
  const isThere = ({ target, type }) => (isPresent(target) ? type === target.type : target.isPromised);
  return (
    linksOfPack.every(wants.length > 0 ? isThere : isComplete) &&
    wants.every((want) => complete.has(want)) &&
    lifted.filter(isPresent).every((commit) => linksOf(commit, boundaries, grafts).slice(1).every(isComplete))
  );
}

function drawObjects(random) {
  const objects = [];
  const ofType = (type) => objects.filter((object) => object.type === type);
  const some = (type, count, among = 4) =>
    ofType(type).length > 0 ? Array.from({ length: count }, () => random.pick(ofType(type).slice(-among))) : [];
  const oneWildDateIn = random.pick([1, 1, 3]);
  const onePackedIn = random.pick([2, 4, 100]);
  const isPartial = random.below(4) === 0;
  function add(type, targets, oneAbsentIn) {
    const place =
      random.below(oneAbsentIn) === 0
        ? 'absent'
        : random.below(onePackedIn) > 0
          ? 'stored'
          : random.pick(['pack', 'both']);
    const links = targets.map(linkTo);
    // The verifier itself refuses a link of the wrong type between two objects of the pack.
    const odd = links.length > 0 && random.below(60) === 0 && random.pick(objects);
    if (odd && odd.place !== 'absent' && !(isInPack({ place }) && isInPack(odd)))
      Object.assign(random.pick(links), { target: odd, id: odd.id });
    const date = random.below(oneWildDateIn) === 0 ? random.below(20) : objects.length;
    objects.push({
      id: `${type} ${objects.length}`,
      type,
      links,
      date,
      place,
      isPromised: isPartial && random.below(2) === 0,
    });
  }
  for (let n = 0; n < 2; n++) add('blob', [], 50);
  for (let n = 0; n < 3; n++) add('tree', [...some('blob', random.below(2)), ...some('tree', random.below(4))], 50);
  // Most commits continue a chain, so that the search by date has some way to go.
  for (let n = 3 + random.below(8); n > 0; n--) {
    const parents = [...some('commit', 1, random.pick([1, 1, 1, 3])), ...some('commit', random.pick([0, 0, 1, 1, 2]))];
    add('commit', [...some('tree', 1), ...parents.slice(Number(random.below(6) === 0))], n > 4 ? 3 : 20);
  }
  for (let n = random.below(3); n > 0; n--) add('tag', [random.pick(objects)], 10);
  return objects;
}

/** The repository is sound before the pack comes: each ref has a complete history, unless its own object is gone. */
function drawWorld(random) {
  const objects = drawObjects(random);
  const commits = objects.filter(({ type }) => type === 'commit');
  const lacksParent = ({ links }) => links.slice(1).some(({ target }) => !isStored(target));
  const old = commits.filter((commit) => random.below(12) < (lacksParent(commit) ? 9 : 1));
  const lifted = old.filter(() => random.below(2) === 0);
  const added = commits.filter((commit) => !old.includes(commit) && random.below(20) === 0);
  const oldBoundaries = new Set(old.map(({ id }) => id));
  const boundaries = new Set([...old.filter((commit) => !lifted.includes(commit)), ...added].map(({ id }) => id));
  const grafted = commits.filter(() => random.below(16) === 0);
  const grafts = new Map(
    grafted.map((commit) => [commit, commits.slice(0, commits.indexOf(commit)).filter(() => random.below(4) === 0)]),
  );

  // A fetch with a depth often brings a child of a boundary.
  if (old.length > 0 && random.below(2) === 0) {
    const links = [objects.find(({ type }) => type === 'tree'), random.pick(old)].map(linkTo);
    objects.push({ id: 'commit on a boundary', type: 'commit', links, date: 30, place: 'pack' });
  }

  // Only an object that is nowhere can be promised, or the pack could bring one whose own links are missing.
  for (const object of objects) object.isPromised &&= object.place === 'absent';
  // What a promisor pack holds promises all that it lacks.
  const isOnlyStored = ({ place }) => place === 'stored';
  for (const object of objects)
    object.isInPromisorPack =
      isOnlyStored(object) &&
      random.below(2) === 0 &&
      !grafts.has(object) &&
      object.links.every(({ target, type }) => type === target.type && (target.isPromised || target.isInPromisorPack));
  const { complete } = completeAmong(objects, isStored, oldBoundaries, grafts);
  const newest = commits.filter((commit) => complete.has(commit)).slice(-1);
  const oneRefIn = random.pick([4, 50, 50]);
  const others = objects.filter(
    (object) => (complete.has(object) || !isStored(object)) && random.below(oneRefIn) === 0,
  );
  const refs = [...others, ...newest.slice(Number(random.below(4) === 0))];

  const children = objects.filter(({ links }) => links.some(({ target }) => old.includes(target)));
  const likely = children.length > 0 && random.below(2) === 0 ? children : objects.slice(-6);
  const wants = Array.from({ length: random.pick([0, 1, 1, 1, 1, 2]) }, () => random.pick(likely));
  return { objects, refs, wants, oldBoundaries, boundaries, lifted, grafts };
}

const giving = (answer) =>
  function* (...args) {
    yield 0;
    return answer(...args);
  };

const WITHOUT_SHORTCUTS = {
  knows: giving(() => false),
  searchHistory: giving(() => false),
  searchTrees: giving(() => {}),
  typeOfEntry() {},
};

const idsOf = (grafts) => new Map([...grafts].map(([commit, parents]) => [commit.id, parents.map(({ id }) => id)]));

function refSourceOf({ refs, oldBoundaries, grafts }) {
  const tipsOf = (some) => giving(() => ({ ids: new Set(some.map(({ id }) => id)), hasMetDamage: false }));
  return {
    tips: [tipsOf(refs.slice(0, 1)), tipsOf(refs)],
    boundaries: giving(() => [...oldBoundaries]),
    grafts: giving(() => idsOf(grafts)),
  };
}

const isParsable = giving(() => true);
const inBatches = (links) => [links.slice(0, 2), links.slice(2)];

/** Notes the links on the walk's stack whenever it is higher than ever before. */
function watchStack() {
  const watch = { highest: [] };
  const { push } = LinkStack.prototype;
  LinkStack.prototype.push = function (open) {
    push.call(this, open);
    const links = [];
    for (let each = this.top; each; each = each.below) links.push(`${each.link.id} as ${each.link.type}`);
    if (links.length > watch.highest.length) watch.highest = links;
  };
  onTestFinished(() => Object.assign(LinkStack.prototype, { push }));
  return watch;
}

/** Gives connect's verdict, and how often it has read or looked up the object that it has used most. */
function run(world, usesShortcuts) {
  const { objects, boundaries, grafts, wants, lifted } = world;
  const byId = new Map(
    objects.map((object) => [
      object.id,
      { ...object, links: () => inBatches(object.links), reads: 0, lookUps: 0, isParsable },
    ]),
  );
  const counted = (id, what) => Object.assign(byId.get(id), { [what]: byId.get(id)[what] + 1 });
  const ifStored = (object) => (isStored(object) ? object : undefined);
  const linksOut = objects
    .filter(isInPack)
    .flatMap((object) =>
      linksOf(object, boundaries, grafts).filter(({ target }) => grafts.has(object) || !isInPack(target)),
    );
  const pack = {
    typeOf: (id) => (isInPack(byId.get(id)) ? byId.get(id).type : undefined),
    read: giving((id) => counted(id, 'reads')),
    linksOut: () => [
      linksOut.filter(({ type }) => type === 'commit'),
      linksOut.filter(({ type }) => type !== 'commit'),
    ],
  };
  const repository = {
    has: giving((id) => isStored(byId.get(id))),
    findManyOrThrow: giving(
      (ids) =>
        new Map([...new Set(ids)].map((id) => [id, counted(id, 'lookUps')]).filter(([, object]) => isStored(object))),
    ),
    read: giving((id) => ifStored(counted(id, 'reads'))),
    findPromised: giving((ids) => new Set(ids.filter((id) => byId.get(id).isPromised))),
    isInPromisorPack: giving((id) => byId.get(id).isInPromisorPack),
  };
  const trust = usesShortcuts ? new TrustSearch(repository, refSourceOf(world)) : WITHOUT_SHORTCUTS;
  const ids = { wants: wants.map(({ id }) => id), lifted: lifted.map(({ id }) => id) };
  const { faultOf, brokenWants, brokenParents } = runAll(
    connect({ pack, repository, trust, boundaries, grafts: idsOf(grafts), ...ids }),
  );
  return {
    isAccepted: !linksOut.some(faultOf) && brokenWants.size + brokenParents.size === 0,
    mostUses: Math.max(...[...byId.values()].flatMap(({ reads, lookUps }) => [reads, lookUps])),
  };
}

function describeWorld({ objects, ...rest }) {
  const named = (_key, value) => (value instanceof Set || value instanceof Map ? [...value] : (value?.id ?? value));
  const lines = objects.map(
    ({ id, place, date, links }) => `${id}, ${place}, dated ${date}: ${links.map((link) => link.id)}`,
  );
  return [...lines, JSON.stringify(rest, named)].join('\n');
}

const seeds = Array.from({ length: 5 * SCALE }, (_, n) => 10_000 * SEED + n);

test.for(seeds)('connect agrees with the oracle in 10,000 cases, with seed %i', (seed) => {
  const random = seededRandom(seed);
  const stack = watchStack();
  let accepted = 0;
  for (let n = 0; n < CASES_PER_TEST; n++) {
    const world = drawWorld(random);
    const expected = oracle(world);
    accepted += Number(expected);
    for (const usesShortcuts of [true, false]) {
      stack.highest = [];
      const { isAccepted, mostUses } = run(world, usesShortcuts);
      const heldTwice = stack.highest.length - new Set(stack.highest).size;
      if (isAccepted === expected && mostUses <= MOST_READS && heldTwice === 0) continue;
      const outcome = JSON.stringify({ case: n, usesShortcuts, expected, isAccepted, mostUses, heldTwice });
      expect.fail(`${outcome}\n${describeWorld(world)}`);
    }
  }
  // Both verdicts must be common, or the comparison would prove little.
  expect(Math.min(accepted, CASES_PER_TEST - accepted)).toBeGreaterThan(CASES_PER_TEST / 4);
});
