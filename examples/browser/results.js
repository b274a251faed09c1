// Keeps the list of cards, and counts them.

import { byId, cardFor } from './card.js';

/** The browser lays out a card beyond this many only when it is in view. */
const MOST_ALWAYS_LAID_OUT = 50;

/** The list has a part for each kind of card, the gravest first. An empty comment marks where each part begins. */
const starts = Object.fromEntries(
  ['attack', 'failed', 'unchecked', 'partial', 'warned', 'clean'].map((kind) => [kind, new Comment()]),
);

/** This has the number of cards of each kind, in the order of the parts. */
export const counts = {};
export const totals = { cards: 0, warnings: 0 };

export function clearResults() {
  byId('results').replaceChildren(...Object.values(starts));
  for (const kind of Object.keys(starts)) counts[kind] = 0;
  Object.assign(totals, { cards: 0, warnings: 0 });
}

/** Within a part, the files that were added last come first, in their own order. */
export function showResult({ file, lastOfBatch }, result) {
  const card = cardFor(file, result);
  const kind = card.className;
  card.toggleAttribute('data-lazy', totals.cards >= MOST_ALWAYS_LAID_OUT);
  (lastOfBatch[kind]?.isConnected ? lastOfBatch[kind] : starts[kind]).after(card);
  lastOfBatch[kind] = card;
  counts[kind]++;
  totals.cards++;
  totals.warnings += result.pack?.warnings ?? 0;
}

clearResults();
