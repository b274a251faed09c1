// Chooses each lane's words and probes by their expected cost for a block. The search is seeded and uses only
// exact arithmetic, so it gives the same plan everywhere. Any plan is correct; a better one is only faster.

import { conditionGroups, STEPS, VECTOR_COUNT } from '../../src/ubc/vectors.js';
import { BIT_PAIRS, type BitPair, type Lane, NO_BIT, placeOf, probedBits } from './lanes.js';
import { range } from './steps.js';

/** In machine instructions, or the time of so many, as V8 compiles the kernel for x64. */
const COST = { word: 3, rotation: 1, probe: 7, tableEntry: 1 / 1024, passingVector: 900 };
/** The share of blocks that are all zeros, as in sparse files and archives. */
const ZERO_BLOCKS = 1 / 16;
const MAX_WIDTH = 12;
const CONDITIONED_WORDS = range(35, 65);
const RESTARTS = 8;
const MOVES_PER_WORD = 300;

/** A window is a stretch of the endless bit string that a lane's words would make in a wide enough register. */
interface Layout {
  words: number[];
  windows: { start: number; width: number }[];
}

/** For each message bit, the groups it belongs to, numbered across all vectors. */
const groupsOfBit: { group: number; vector: number; inverted: number }[][] = Array.from(
  { length: 32 * STEPS },
  () => [],
);
range(0, VECTOR_COUNT)
  .flatMap((vector) => conditionGroups(vector).map((terms) => ({ vector, terms })))
  .forEach(({ vector, terms }, group) => {
    for (const { bit, inverted } of terms) groupsOfBit[bit].push({ group, vector, inverted });
  });

function isMainPair({ low, high }: BitPair, vector: number): boolean {
  const terms = conditionGroups(vector).flat();
  return 2 * terms.filter(({ bit }) => [low, high].includes(bit & 31)).length > terms.length;
}

/** For each vector, the chance that a block passes: a random block, and a block of zeros. */
interface Chances {
  random: number[];
  zeros: number[];
}

const CERTAIN: Chances = { random: new Array(VECTOR_COUNT).fill(1), zeros: new Array(VECTOR_COUNT).fill(1) };

/**
 * Each independent equation that the lane tests halves a chance. No two lanes share a bit, so none repeats another's.
 */
function afterLane(before: Chances, lane: Lane): Chances {
  const random = [...before.random];
  const zeros = [...before.zeros];
  const linkedTo = new Map<number, number>();
  const rootOf = (term: number): number => (linkedTo.has(term) ? rootOf(linkedTo.get(term) as number) : term);
  for (const probe of lane.probes) {
    const firstOfGroup = new Map<number, { term: number; inverted: number }>();
    for (const bit of probedBits(lane, probe)) {
      for (const { group, vector, inverted } of bit === NO_BIT ? [] : groupsOfBit[bit]) {
        const term = group * groupsOfBit.length + bit;
        const first = firstOfGroup.get(group) ?? { term, inverted };
        firstOfGroup.set(group, first);
        if (first.inverted !== inverted) zeros[vector] = 0;
        if (rootOf(first.term) === rootOf(term)) continue;
        linkedTo.set(rootOf(term), rootOf(first.term));
        random[vector] /= 2;
      }
    }
  }
  return { random, zeros };
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The number of vectors that a random block is expected to pass the filter for. */
export function expectedPasses(lanes: Lane[]): number {
  return sum(lanes.reduce(afterLane, CERTAIN).random);
}

/** The cost of a lane, and of the blocks that pass both it and the lanes that gave the chances `before`. */
function expectedCost(lane: Lane, before: Chances): number {
  const packing = lane.words.length * (COST.word + (lane.pair.rotation ? COST.rotation : 0));
  const probing = sum(lane.probes.map(({ width }) => COST.probe + COST.tableEntry * (1 << width)));
  const { random, zeros } = afterLane(before, lane);
  return packing + probing + COST.passingVector * (sum(random) + ZERO_BLOCKS * sum(zeros));
}

function toLane(pair: BitPair, { words, windows }: Layout): Lane | undefined {
  const probes = windows.map(({ start, width }) => {
    const end = start + width - 1;
    const packed = Math.min(words.length, (end >> 1) + 1);
    return { packed, shift: placeOf(pair.high, pair) + 2 * (packed - 1) - end, width };
  });
  if (probes.some(({ packed, shift, width }) => packed < 1 || shift < 0 || width < 2 || width > MAX_WIDTH)) return;
  return { pair, words, probes: probes.sort((a, b) => a.packed - b.packed) };
}

type Random = (below: number) => number;

function neighbour(layout: Layout, descending: boolean, random: Random): Layout {
  let { words } = layout;
  const windows = layout.windows.map((window) => ({ ...window }));
  const chosen = windows[random(windows.length)];
  const nudge = random(2) ? 1 : -1;
  const move = random(8);
  if (move < 2) chosen.start += nudge * (1 + random(2));
  else if (move === 2) chosen.width += nudge;
  else if (move === 3) Object.assign(chosen, { start: chosen.start - nudge, width: chosen.width + nudge });
  else if (move === 4) windows.push({ start: random(2 * words.length), width: 8 + random(4) });
  else if (move === 5 && windows.length > 1) windows.splice(windows.indexOf(chosen), 1);
  else {
    const word = CONDITIONED_WORDS[random(CONDITIONED_WORDS.length)];
    const toggled = words.includes(word) ? words.filter((other) => other !== word) : [...words, word];
    toggled.sort((a, b) => (descending ? b - a : a - b));
    const place = 2 * Math.max(words.indexOf(word), toggled.indexOf(word));
    for (const window of windows) if (window.start >= place) window.start += 2 * (toggled.length - words.length);
    words = toggled;
  }
  return { words, windows };
}

/** Threshold accepting: takes any move that is not much worse, and grows stricter. */
function improve(pair: BitPair, descending: boolean, before: Chances, random: Random): Lane {
  const words = CONDITIONED_WORDS.filter((t) => [pair.low, pair.high].some((bit) => groupsOfBit[32 * t + bit].length));
  if (descending) words.reverse();
  const windows = Array.from({ length: Math.ceil(words.length / 3) }, (_, i) => ({ start: 6 * i, width: 7 }));
  let layout: Layout = { words, windows };
  let lane = toLane(pair, layout) as Lane;
  let cost = expectedCost(lane, before);
  const moves = MOVES_PER_WORD * words.length;
  for (let move = 1; move <= moves; move++) {
    const nextLayout = neighbour(layout, descending, random);
    const nextLane = toLane(pair, nextLayout);
    if (!nextLane) continue;
    const nextCost = expectedCost(nextLane, before);
    if (nextCost <= cost + (6 * (moves - move)) / moves) [layout, lane, cost] = [nextLayout, nextLane, nextCost];
  }
  return lane;
}

/** Takes the pairs in turn, giving each the cheapest lane beside those already chosen, or none. */
export function searchLanes(): Lane[] {
  let seed = 1;
  const random: Random = (below) => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed % below;
  };
  const lanes: Lane[] = [];
  for (const pair of BIT_PAIRS) {
    // A vector that no lane has taken on yet is left to a later pair, unless this one can test most of its conditions.
    const { random: byRandom, zeros } = lanes.reduce(afterLane, CERTAIN);
    const ifTakenOn = (chance: number, vector: number): number =>
      byRandom[vector] < 1 || isMainPair(pair, vector) ? chance : 0;
    const before = { random: byRandom.map(ifTakenOn), zeros: zeros.map(ifTakenOn) };
    const attempts = Array.from({ length: RESTARTS }, (_, i) => improve(pair, i % 2 === 1, before, random));
    const best = [{ pair, words: [], probes: [] }, ...attempts].reduce((a, b) =>
      expectedCost(b, before) < expectedCost(a, before) ? b : a,
    );
    if (best.probes.length > 0) lanes.push(best);
  }
  return lanes;
}
