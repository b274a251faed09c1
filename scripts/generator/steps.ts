// SHA-1's steps as source text (FIPS 180-4, section 6.1.2). The five working words are renamed from step to step
// instead of being moved, and `| 0` follows each addition so that engines keep to 32-bit integers.

export const WORKING_WORDS = ['a', 'b', 'c', 'd', 'e'];

/** FIPS 180-4, section 4.2.1, as signed words. */
const ROUND_CONSTANTS = ['0x5a827999', '0x6ed9eba1', '-0x70e44324', '-0x359d3e2a'];

export function range(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, i) => start + i);
}

export function indent(lines: string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

export function rotateLeft(name: string, count: number): string {
  return `(${name} << ${count} | ${name} >>> ${32 - count})`;
}

/** The variables that play a, b, c, d and e just before step `t`. */
export function namesAt(t: number, names = WORKING_WORDS): string[] {
  return names.map((_, role) => names[(role + 5 - (t % 5)) % 5]);
}

/** FIPS 180-4, section 4.1.1, in the forms with the fewest operations. */
function roundFunction(t: number, b: string, c: string, d: string): string {
  if (t < 20) return `(${d} ^ (${b} & (${c} ^ ${d})))`;
  if (t >= 40 && t < 60) return `((${b} & ${c}) | (${d} & (${b} | ${c})))`;
  return `(${b} ^ ${c} ^ ${d})`;
}

function roundConstant(t: number): string {
  return ROUND_CONSTANTS[Math.floor(t / 20)];
}

/** The newest word, `a`, joins the sum last, so the rest need not wait for it. */
export function forwardStep(t: number, word = `w${t}`, names = WORKING_WORDS): string {
  const [a, b, c, d, e] = namesAt(t, names);
  const sum = `(((${e} + ${word} | 0) + ${roundConstant(t)} | 0) + ${roundFunction(t, b, c, d)} | 0)`;
  return `${e} = ${sum} + ${rotateLeft(a, 5)} | 0; ${b} = ${rotateLeft(b, 30)};`;
}

export function backwardStep(t: number, word = `w${t}`, names = WORKING_WORDS): string {
  const [a, b, c, d, e] = namesAt(t, names);
  const rest = `((${e} - (${word} + ${roundConstant(t)} | 0) | 0) - ${rotateLeft(a, 5)} | 0)`;
  return `${b} = ${rotateLeft(b, 2)}; ${e} = ${rest} - ${roundFunction(t, b, c, d)} | 0;`;
}

/** Declares schedule word `t`: a word of the block at `offset`, or the expansion of those before it. */
export function nextWord(t: number, earlier = (s: number): string => `w${s}`): string {
  if (t < 16) return `const w${t} = inputView.getInt32(offset${t ? ` + ${4 * t}` : ''});`;
  return `x = ${[16, 14, 8, 3].map((back) => earlier(t - back)).join(' ^ ')}; const w${t} = ${rotateLeft('x', 1)};`;
}

/** Declares schedule word `t` from the sixteen after it. */
export function previousWord(t: number): string {
  return `const w${t} = ${rotateLeft(`w${t + 16}`, 31)} ^ w${t + 13} ^ w${t + 8} ^ w${t + 2};`;
}

export function exportedFunction(signature: string, body: string[]): string[] {
  return [`export function ${signature} {`, ...indent(body), '}'];
}
