// Decodes the encodings that `LineReader` supports.

import { invalidValue } from '../../base/errors.js';

export type LineEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'latin1' | 'windows-1252';

export interface Codec {
  name: LineEncoding;
  bom: number[];
  /** This is the number of bytes in a code unit, and so in a CR or an LF. */
  unit: 1 | 2;
  unitAt(bytes: Buffer, offset: number): number;
  decode(bytes: Buffer): string;
}

/** Node 20 takes this encoding for Latin-1, unless it streams. */
export function decodeWindows1252(bytes: Buffer): string {
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

function decodeUtf16(label: LineEncoding): (bytes: Buffer) => string {
  return (bytes) => new TextDecoder(label, { ignoreBOM: true }).decode(bytes);
}

const singleByte = {
  bom: [],
  unit: 1,
  unitAt: (bytes: Buffer, offset: number): number => bytes[offset],
} satisfies Partial<Codec>;

export const CODECS: Codec[] = [
  { ...singleByte, name: 'utf-8', bom: [0xef, 0xbb, 0xbf], decode: (bytes) => bytes.toString() },
  {
    name: 'utf-16le',
    bom: [0xff, 0xfe],
    unit: 2,
    unitAt: (bytes, at) => bytes.readUInt16LE(at),
    decode: decodeUtf16('utf-16le'),
  },
  {
    name: 'utf-16be',
    bom: [0xfe, 0xff],
    unit: 2,
    unitAt: (bytes, at) => bytes.readUInt16BE(at),
    decode: decodeUtf16('utf-16be'),
  },
  { ...singleByte, name: 'latin1', decode: (bytes) => bytes.toString('latin1') },
  { ...singleByte, name: 'windows-1252', decode: decodeWindows1252 },
];

/** Takes Node's spellings too, such as 'utf8'. */
export function codecFor(encoding: LineEncoding): Codec {
  const plain = (name: string): string => name.toLowerCase().replace('-', '');
  const codec = CODECS.find(({ name }) => typeof encoding === 'string' && plain(name) === plain(encoding));
  if (!codec) throw invalidValue('encoding', `one of ${CODECS.map(({ name }) => name).join(', ')}`, encoding);
  return codec;
}
