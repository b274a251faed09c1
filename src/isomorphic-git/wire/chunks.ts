import { checkInput } from '../../base/arguments.js';
import { openSource, type Source } from '../../base/source.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { bytesIn } from '../../base/views.js';

/** The bytes of any body that isomorphic-git would read. The body is let go if the reader stops early. */
export async function* chunksOf(body: unknown): AsyncGenerator<Uint8Array> {
  const isBareIterator = typeof (body as Iterator<unknown> | undefined)?.next === 'function';
  const reader = openSource((isBareIterator ? { [Symbol.asyncIterator]: () => body } : (body ?? [])) as Source);
  let hasEnded = false;
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) {
      const chunk = checkInput(step.value);
      yield typeof chunk === 'string' ? encodeUtf8(chunk) : bytesIn(chunk);
    }
    hasEnded = true;
  } finally {
    // A server that has stalled must not hold up the refusal.
    (async () => reader.release(hasEnded ? undefined : { reason: undefined }))().catch(() => {});
  }
}
