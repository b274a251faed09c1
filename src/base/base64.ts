// Encodes base64 (RFC 4648), since not every runtime has `btoa` or `Buffer`.

const LETTERS_AND_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';

/** As in Node, only `'base64'` is padded. */
export function toBase64(bytes: Uint8Array, encoding: 'base64' | 'base64url'): string {
  const alphabet = LETTERS_AND_DIGITS + (encoding === 'base64' ? '+/' : '-_');
  let text = '';
  for (let bit = 0; bit < 8 * bytes.length; bit += 6) {
    const twoBytes = (bytes[bit >> 3] << 8) | (bytes[(bit >> 3) + 1] ?? 0);
    text += alphabet[(twoBytes >> (10 - (bit & 7))) & 63];
  }
  return encoding === 'base64' ? text.padEnd(4 * Math.ceil(text.length / 4), '=') : text;
}
