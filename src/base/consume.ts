// Feeds a stream to a sink, such as a hash or a pack's storage.

import { throwIfAborted, untilAborted } from './abort.js';
import { checkInput } from './arguments.js';
import { bytesPerTurn, Pace, readStreamOptions, type StreamOptions } from './pace.js';
import { type ChunkReader, openSource, type Source } from './source.js';
import { isHighSurrogate, pieceEnd } from './utf8.js';
import { bytesIn, viewLength } from './views.js';

export interface Sink<Result> {
  /** Returns the number of bytes in the chunk. */
  write(chunk: string | ArrayBufferView): number;
  /** A sink that can fall behind gives a promise here, and gets no more until that has settled. */
  whenReady?(): Promise<void> | undefined;
  end(): Result;
}

function* slices(chunk: string | ArrayBufferView, sliceLength: number): Generator<string | ArrayBufferView> {
  if (typeof chunk === 'string') {
    for (let start = 0, end = 0; start < chunk.length; start = end) {
      end = pieceEnd(chunk, start, sliceLength);
      yield chunk.slice(start, end);
    }
    return;
  }
  const byteLength = viewLength(chunk);
  for (let start = 0; start < byteLength; start += sliceLength) {
    // The buffer may have been detached or shrunk while the event loop ran.
    checkInput(chunk);
    yield bytesIn(chunk, start, Math.min(sliceLength, byteLength - start));
  }
}

async function pump(reader: ChunkReader, sink: Sink<unknown>, options: StreamOptions): Promise<void> {
  const pace = new Pace(options);
  const sliceLength = bytesPerTurn() / 2;
  // As in `TextEncoderStream`, half of a surrogate pair at the end of a chunk waits for the other half.
  let half = '';
  for (let step = await reader.read(); !step.done; step = await reader.read()) {
    throwIfAborted(options.signal);
    let chunk = checkInput(step.value);
    if (typeof chunk === 'string') {
      const text = half + chunk;
      half = isHighSurrogate(text.charCodeAt(text.length - 1)) ? text.slice(-1) : '';
      chunk = half ? text.slice(0, -1) : text;
    } else if (half && viewLength(chunk) > 0) {
      pace.advance(sink.write(half));
      half = '';
    }
    const isSmall = (typeof chunk === 'string' ? chunk.length : viewLength(chunk)) <= sliceLength;
    for (const slice of isSmall ? [chunk] : slices(chunk, sliceLength)) {
      if (pace.advance(sink.write(slice))) await pace.rest();
      const ready = sink.whenReady?.();
      if (ready) await ready;
    }
  }
  if (half) pace.advance(sink.write(half));
}

/** Feeds a source to a sink. The source is released whatever goes wrong, a refused argument included. */
export async function consume<Result, Options extends StreamOptions>(
  source: Source,
  given: Options,
  createSink: (options: Options) => Sink<Result>,
): Promise<Result> {
  const reader = openSource(source);
  let sink: Sink<Result>;
  try {
    const options = readStreamOptions(given);
    sink = createSink(options);
    await untilAborted(() => pump(reader, sink, options), options.signal);
  } catch (reason) {
    // The first failure is the one to report. An abort does not wait, since a stalled source may never let go.
    const released = (async () => reader.release({ reason }))().catch(() => {});
    if (!given?.signal?.aborted) await released;
    throw reason;
  }
  reader.release();
  return sink.end();
}
