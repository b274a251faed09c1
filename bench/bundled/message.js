/** The same pseudo-random bytes in every engine, including one that has no `crypto`. */
export function messageOf(size) {
  const words = new Int32Array(Math.ceil(size / 4));
  for (let i = 0; i < words.length; i++) {
    const mixed = Math.imul(i + 1, 0x9e3779b9);
    const remixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    words[i] = Math.imul(remixed ^ (remixed >>> 15), 0x735a2d97);
  }
  return new Uint8Array(words.buffer, 0, size);
}
