import { once } from 'node:events';
import { appendFileSync, createReadStream } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { LineReader } from 'sha1dc/node';
import { nodeSha1 } from '../../test/support/bytes.js';
import { giving, inTempFolder, peakMemory, REPORT_PEAK, race, ratio, type Table, whole } from '../measure.js';

const COUNT_LINES = fileURLToPath(new URL('../children/count-lines.js', import.meta.url));
const LINES = 1_000_000;

async function totalLength(lines: AsyncIterable<string>): Promise<number> {
  let length = 0;
  for await (const line of lines) length += line.length;
  return length;
}

async function measure(label: string, name: string, ending: string, file: string): Promise<string[]> {
  const text = Array.from({ length: LINES }, (_, n) => `${nodeSha1(`${n % 999}`)}  ${name}-${n}.txt${ending}`).join('');
  appendFileSync(file, text);
  const { ours, theirs } = await race(
    giving(text.length - LINES * ending.length, {
      async ours() {
        const reader = await LineReader.open(file);
        return totalLength(reader).finally(() => reader.close());
      },
      async theirs() {
        let length = 0;
        const reader = createInterface({ input: createReadStream(file), crlfDelay: Number.POSITIVE_INFINITY });
        reader.on('line', (line) => {
          length += line.length;
        });
        await once(reader, 'close');
        return length;
      },
    }),
    { rounds: 11, warmUps: 2 },
  );
  const peak = (): string => peakMemory(process.execPath, [...REPORT_PEAK, COUNT_LINES, file]);
  const small = peak();
  for (let i = 1; i < 10; i++) appendFileSync(file, text);
  return [label, `${whole(ours)} ms`, `${whole(theirs)} ms`, ratio(ours, theirs), `${small}, ${peak()}`];
}

export default function lines(): Promise<Table> {
  return inTempFolder(async (folder) => ({
    name: 'lines',
    title: 'A million lines of a checksum list, by `for await`; node:readline by its quicker `line` event.',
    rows: [
      ['lines', '`LineReader`', 'node:readline', 'speed', 'peak memory at 1 and 10 million'],
      await measure('ASCII, LF', 'docs/page', '\n', join(folder, 'ascii')),
      await measure('UTF-8, CRLF', 'café/日本語', '\r\n', join(folder, 'utf8')),
    ],
  }));
}
