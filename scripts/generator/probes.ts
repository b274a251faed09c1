// Writes what the filter's tables are built from.

import type { VectorRow } from '../../src/ubc/conditions.js';
import { conditionGroups, VECTOR_COUNT } from '../../src/ubc/vectors.js';
import { range } from './steps.js';

/** At `[place][2 * earlierPlace + xor]`, this gives the vectors that this xor of two of a probe's bits contradicts. */
function contradictions(bits: readonly number[], rows: readonly VectorRow[]): number[][] {
  const masks = bits.map((_, place) => Array<number>(2 * place).fill(0));
  for (const vector of range(0, VECTOR_COUNT)) {
    for (const group of conditionGroups(vector, rows)) {
      const probed = group.filter(({ bit }) => bits.includes(bit));
      probed.sort((a, b) => bits.indexOf(a.bit) - bits.indexOf(b.bit));
      for (let i = 1; i < probed.length; i++) {
        const wrongXor = 1 ^ probed[i].inverted ^ probed[i - 1].inverted;
        masks[bits.indexOf(probed[i].bit)][2 * bits.indexOf(probed[i - 1].bit) + wrongXor] |= 1 << vector;
      }
    }
  }
  return masks;
}

export function probeList(probes: number[][], passes: number): string[] {
  return [
    '/**',
    ' * For each table, this lists the message bit (32 * word + bit) at each place of its index, or -1 for none.',
    ` * A random block passes these tables for ${passes.toFixed(3)} vectors on average.`,
    ' */',
    'export const PROBES: readonly (readonly number[])[] = [',
    ...probes.map((bits) => `  [${bits.join(', ')}],`),
    '];',
    '',
    `export const TABLE_ENTRIES = ${probes.reduce((sum, bits) => sum + (1 << bits.length), 0)};`,
  ];
}

export function contradictionList(probes: readonly (readonly number[])[], rows: readonly VectorRow[]): string[] {
  const list = (items: unknown[]): string => `[${items.join(', ')}]`;
  return [
    '/** For each table and each place of its index, these are the masks that `doubleTable` takes. */',
    'export const CONTRADICTIONS: readonly (readonly (readonly number[])[])[] = [',
    ...probes.map((bits) => `  ${list(contradictions(bits, rows).map(list))},`),
    '];',
  ];
}
