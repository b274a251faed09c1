// Turns content into UTF-8, for the attribute `working-tree-encoding`.

import { asBuffer, cannotConvert, NOTHING, type Stage } from './conversion.js';

/** For these, the platform's tables are those of iconv, which git uses. For others, such as Shift JIS, they differ. */
const SINGLE_BYTE = /^(iso-?8859-([2-8]|1[0345])|latin2|koi8-r|(windows-|cp)125[0-467])$/;

const BYTE_ORDER_MARKS = new Map([
  ['fffe', 'le'],
  ['feff', 'be'],
]);

/** Gives the label for `TextDecoder`. Git demands a byte-order mark exactly where the name leaves the order open. */
function utf16Label(order: string | undefined, name: string, start: Uint8Array): string {
  const mark = BYTE_ORDER_MARKS.get(asBuffer(start).toString('hex', 0, 2));
  if (order && mark) throw cannotConvert(`it has a byte-order mark, which git forbids in ${name}`);
  if (!order && !mark) throw cannotConvert(`it lacks the byte-order mark that git demands in ${name}`);
  return `utf-16${order ?? mark}`;
}

function decoderFor(name: string, start: Uint8Array): (chunk: Uint8Array, isLast: boolean) => string {
  const label = name.toLowerCase();
  if (/^(iso-?8859-1|latin-?1)$/.test(label)) return (chunk) => asBuffer(chunk).toString('latin1');
  const [isUtf16, order] = /^utf-?16(?:(le|be)|le-bom)?$/.exec(label) ?? [];
  if (!isUtf16 && !SINGLE_BYTE.test(label)) throw cannotConvert(`it has the encoding ${name}, which we lack`);
  const decoder = new TextDecoder(isUtf16 ? utf16Label(order, name, start) : label, { fatal: true });
  return (chunk, isLast) => {
    try {
      // Node 20 takes Windows-1252 for Latin-1 unless it streams.
      return decoder.decode(chunk, { stream: true }) + (isLast ? decoder.decode() : '');
    } catch {
      throw cannotConvert(`it is not valid ${name}`);
    }
  };
}

/** The first chunk must have two bytes, unless the content is shorter. */
export function encodingStage(name: string): Stage {
  let decode: ReturnType<typeof decoderFor> | undefined;
  return (chunk, isLast) => {
    if (chunk.length > 0) decode ??= decoderFor(name, chunk);
    return decode ? Buffer.from(decode(chunk, isLast)) : NOTHING;
  };
}
