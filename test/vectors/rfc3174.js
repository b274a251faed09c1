// RFC 3174 (D. Eastlake and P. Jones), section 7.3.
export const RFC_3174 = [
  { text: 'abc', repeats: 1, digest: 'a9993e364706816aba3e25717850c26c9cd0d89d' },
  {
    text: 'abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq',
    repeats: 1,
    digest: '84983e441c3bd26ebaae4aa1f95129e5e54670f1',
  },
  { text: 'a', repeats: 1_000_000, digest: '34aa973cd4c4daa4f61eeb2bdbad27316534016f' },
  { text: '01234567'.repeat(8), repeats: 10, digest: 'dea356a2cddd90c7a7ecedc5ebb563934f460452' },
];
