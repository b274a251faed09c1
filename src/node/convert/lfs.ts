// Replaces content by its pointer, as the clean filter of Git LFS does.

import { NOTHING, type Stage } from './conversion.js';

/** LFS passes on content that is a pointer already, and every pointer is shorter than this. */
const POINTER_LIMIT = 1024;
const POINTER =
  /^\s*version (https:\/\/(git-lfs|hawser)\.github\.com\/spec\/v1|http:\/\/git-media\.io\/v\/2)[\r\n]+(ext-\d-\w+ sha256:[0-9a-f]{64}[\r\n]+)*oid sha256:[0-9a-f]{64}[\r\n]+size \d+\s*$/;

export function lfsStage(): Stage {
  // Loading this module takes some milliseconds, which most runs need not spend.
  const sha256 = process.getBuiltinModule('node:crypto').createHash('sha256');
  let start = Buffer.alloc(0);
  let size = 0;
  return (chunk, isLast) => {
    sha256.update(chunk);
    size += chunk.length;
    if (size < POINTER_LIMIT) start = Buffer.concat([start, chunk]);
    if (!isLast || size === 0) return NOTHING;
    if (size < POINTER_LIMIT && POINTER.test(start.toString('latin1'))) return start;
    return Buffer.from(
      `version https://git-lfs.github.com/spec/v1\noid sha256:${sha256.digest('hex')}\nsize ${size}\n`,
    );
  };
}
