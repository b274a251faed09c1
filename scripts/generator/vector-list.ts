// Writes the vectors without their conditions. The kernels have those as equations, so a bundle need not hold the text.

import type { VectorRow } from '../../src/ubc/conditions.js';

export function vectorList(rows: readonly VectorRow[]): string[] {
  return [
    '/** These are the rows of conditions.ts, without their last column. */',
    "export const VECTORS: readonly (readonly [type: 'I' | 'II', k: number, b: number, recompressionStep: 58 | 65])[] = [",
    ...rows.map(([type, k, b, step]) => `  ['${type}', ${k}, ${b}, ${step}],`),
    '];',
  ];
}
