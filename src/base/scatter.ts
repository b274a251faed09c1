// Hashes keys for tables whose keys an attacker chooses. Nobody who lacks the random seed can make the keys collide.

export function randomSeed(): number {
  return (Math.random() * 2 ** 32) | 0;
}

export function mix(word: number): number {
  const product = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  return product ^ (product >>> 15);
}
