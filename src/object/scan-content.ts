// Looks for an attack on the plain SHA-1 of an object's content. An id hides such an attack, since git's header comes first.

import type { Sink } from '../base/consume.js';
import { asHex } from '../sha1/digest.js';
import { append, finish } from '../sha1/engine.js';
import { DEFAULT_SETTINGS, HashState } from '../sha1/state.js';

export interface ScanOptions {
  /** Whether to take the content's plain SHA-1 too, and to reject if that meets an attack, as it does in SHAttered's PDFs. */
  scanContent?: boolean;
}

/** Gives a sink that passes everything on, and whose `end` throws for an attack. */
export function withScan<Result>(sink: Sink<Result>, scanContent: boolean | undefined): Sink<Result> {
  if (!scanContent) return sink;
  const plain = new HashState(DEFAULT_SETTINGS);
  return {
    write(chunk) {
      append(plain, chunk);
      return sink.write(chunk);
    },
    end() {
      finish(plain, asHex);
      return sink.end();
    },
  };
}
