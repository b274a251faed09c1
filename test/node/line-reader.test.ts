import { appendFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import { LineReader } from 'sha1dc/node';
import { expect, onTestFinished } from 'vitest';
import { coded, concat, latin1 } from '../support/bytes.js';
import { test } from '../support/fixture.js';

const ENCODE = {
  'utf-8': (text) => Buffer.from(text),
  'utf-16le': (text) => Buffer.from(text, 'utf16le'),
  'utf-16be': (text) => Buffer.from(text, 'utf16le').swap16(),
};

async function open(path, options) {
  const reader = await LineReader.open(path, options);
  onTestFinished(() => reader.close());
  return reader;
}

async function readAll(reader) {
  const lines = [];
  for await (const text of reader) lines.push([text, reader.lineEnding, reader.position]);
  return lines;
}

test.for(Object.keys(ENCODE))(
  '%s: lines, endings and positions, wherever a buffer ends',
  async (encoding, { sandbox }) => {
    const encode = ENCODE[encoding];
    const anyText = fc.string({
      unit: fc.constantFrom('a', 'é', '😀', '\u0a0d', '\u0d00', '\ufeff', '\r', '\n', '\r\n'),
      maxLength: 30,
      size: 'max',
    });
    await fc.assert(
      fc.asyncProperty(anyText, fc.nat(24), fc.boolean(), async (tail, shortBy, hasBom) => {
        const text = 'x'.repeat(65_536 / encode('x').length - shortBy) + tail;
        const bom = encode(hasBom ? '\ufeff' : '');
        let position = bom.length;
        const expected = [...text.matchAll(/(?!$)([^\r\n]*)(\r\n|\r|\n|$)/g)].map(([whole, line, ending]) => {
          position += encode(whole).length;
          return [line, ending, position];
        });
        const reader = await open(sandbox.write('file', concat(bom, encode(text))), hasBom ? {} : { encoding });
        expect([reader.encoding, reader.position]).toEqual([encoding, bom.length]);
        expect(await readAll(reader)).toEqual(expected);
        reader.seek(expected[0][2]);
        expect(await readAll(reader)).toEqual(expected.slice(1));
        reader.seek(0);
        expect(await reader.readLine()).toBe(expected[0][0]);
      }),
    );
  },
);

test('positions and bytes stay exact after invalid UTF-8', async ({ sandbox }) => {
  const junk = fc.array(fc.constantFrom(0x61, 0x80, 0xc3, 0xa9, 0xe2, 0xf0, 0x9f, 0xfd), { maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(fc.array(junk), async (lines) => {
      const reader = await open(sandbox.write('file', concat(...lines.map((line) => concat(line, '\r\n')))));
      let position = 0;
      for (const line of lines) {
        position += line.length + 2;
        expect([await reader.readLine(), [...reader.lineBytes], reader.position]).toEqual([
          new TextDecoder().decode(concat(line)),
          line,
          position,
        ]);
      }
      expect(await reader.readLine()).toBe(null);
    }),
  );
});

test.for([
  [{ encoding: 'windows-1252' }, '\x80\x93\x9f\xe9\n', [['€“Ÿé', '\n', 5]]],
  [{ encoding: 'latin1' }, '\xff\xfe\x80', [['ÿþ\x80', '', 3]]],
  [
    {},
    '\xff\xfe\x00\xd8\n\x00a\x00b',
    [
      ['\ufffd', '\n', 6],
      ['a\ufffd', '', 9],
    ],
  ],
  [{}, '\xef\xbb', [['\ufffd', '', 2]]],
  [{}, '\xef\xbb\xbf', []],
  [{}, '', []],
])('with %j, %j', async ([options, bytes, expected], { sandbox }) => {
  expect(await readAll(await open(sandbox.tempFile(latin1(bytes)), options))).toEqual(expected);
});

test('reads on after the file has grown, even from nothing or inside a CRLF', async ({ sandbox }) => {
  const path = sandbox.tempFile();
  const reader = await open(path);
  const grow = (text) => appendFileSync(path, ENCODE['utf-16be'](text)) ?? readAll(reader);
  expect(await reader.readLine()).toBe(null);
  expect(await grow('\ufeffone\r')).toEqual([['one', '\r', 10]]);
  expect(await grow('\ntw')).toEqual([['tw', '', 16]]);
  expect(await grow('o\n')).toEqual([['o', '\n', 20]]);
});

test('refuses a line past the limit, and stays before it', async ({ sandbox }) => {
  const reader = await open(sandbox.tempFile('1234\r\n12345\nnext'), { maxLineLength: 4 });
  expect(await reader.readLine()).toBe('1234');
  await expect(reader.readLine()).rejects.toThrow(
    coded('ERR_LINE_TOO_LONG', { message: /at byte 6 is longer than 4/ }),
  );
  expect(reader.position).toBe(6);
  reader.seek(12);
  expect(await reader.readLine()).toBe('next');
  await expect((await open('/dev/zero')).readLine()).rejects.toThrow(/longer than 1048576 bytes/);
});

test('calls that overlap are served in order', async ({ sandbox }) => {
  const reader = await open(sandbox.tempFile('a\nb\nc'));
  const lines = Promise.all([1, 2, 3, 4].map(() => reader.readLine()));
  expect(() => reader.seek(0)).toThrow(coded('ERR_READER_BUSY'));
  expect(await lines).toEqual(['a', 'b', 'c', null]);
});

test('a pipe can be read, but cannot seek', async ({ sandbox }) => {
  sandbox.output('mkfifo', ['fifo']);
  const [reader] = await Promise.all([open(sandbox.resolve('fifo')), writeFile(sandbox.resolve('fifo'), '\ufeffa\nb')]);
  expect(await readAll(reader)).toEqual([
    ['a', '\n', 5],
    ['b', '', 6],
  ]);
  expect(() => reader.seek(0)).toThrow(coded('ERR_NOT_SEEKABLE'));
});

test('misuse has a code', async ({ sandbox }) => {
  const path = sandbox.tempFile(ENCODE['utf-16le']('\ufeffa\nb\n'));
  await expect(LineReader.open(path, { encoding: 'ebcdic' })).rejects.toThrow(coded('ERR_INVALID_ARG_VALUE'));
  const reader = await open(path);
  for (const offset of [-2, 3, 0.5]) expect(() => reader.seek(offset)).toThrow(coded('ERR_OUT_OF_RANGE'));
  await reader.readLine();
  await reader.close();
  await expect(reader.readLine()).rejects.toThrow(coded('ERR_READER_CLOSED'));
});
