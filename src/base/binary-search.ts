// Searches a sorted range by halving it.

/**
 * Gives the first number below `count` for which `holds` is true, or `count`. It must stay true for all later numbers.
 */
export function firstWhere(count: number, holds: (n: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
