import { createHash } from 'node:crypto';

export const fromHex = (hex) => new Uint8Array(Buffer.from(hex, 'hex'));
export const toHex = (bytes) => Buffer.from(bytes).toString('hex');
export const concat = (...parts) => new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part))));

/** One byte for each character, to write bytes that are not UTF-8. */
export const latin1 = (text) => new Uint8Array(Buffer.from(text, 'latin1'));

export function nodeSha1(data) {
  const hash = createHash('sha1');
  // One update takes less than 2 GiB.
  if (data.length > 2 ** 30)
    for (let at = 0; at < data.length; at += 2 ** 30) hash.update(data.subarray(at, at + 2 ** 30));
  else hash.update(data);
  return hash.digest('hex');
}

export const nodeObjectId = (type, content) => nodeSha1(concat(`${type} ${Buffer.byteLength(content)}\0`, content));

/** A seeded source of numbers and bytes. It multiplies, because a linear one could correlate with bit conditions. */
export function seededRandom(seed) {
  let counter = Math.imul(seed, 0x2c1b3c6d);
  const word = () => {
    counter = (counter + 0x9e3779b9) | 0;
    const mixed = Math.imul(counter ^ (counter >>> 16), 0x21f0aaad);
    const remixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return remixed ^ (remixed >>> 15);
  };
  const below = (limit) => (word() >>> 0) % limit;
  const bytes = (length) => {
    const words = new Int32Array(Math.ceil(length / 4));
    for (let i = 0; i < words.length; i++) words[i] = word();
    return new Uint8Array(words.buffer, 0, length);
  };
  return { word, below, bytes, pick: (items) => items[below(items.length)] };
}

/** For `toThrow`. */
export const coded = (code, rest = {}) => ({
  asymmetricMatch: (error) =>
    error instanceof Error &&
    error.code === code &&
    Object.entries(rest).every(([key, value]) =>
      value instanceof RegExp ? value.test(error[key]) : error[key] === value,
    ),
  toString: () => `an error with code ${code}`,
});
