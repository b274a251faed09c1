/** The first number below `count` for which `holds`, or `count`. It must hold for all the numbers after that one. */
export function firstWhere(count: number, holds: (n: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
