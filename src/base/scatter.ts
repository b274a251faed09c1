// For tables whose keys an attacker chooses. Without the seed, nobody can make keys fall together.

export function randomSeed(): number {
  return (Math.random() * 2 ** 32) | 0;
}

export function mix(word: number): number {
  const product = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  return product ^ (product >>> 15);
}
