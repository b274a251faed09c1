// Checks the SHA-1 at the end of the files that git keeps beside its objects. Their contents are not checked.

import { equalBytes } from '../../base/arrays.js';
import type { Steps, Work } from '../../base/steps.js';
import { type ByteSource, inMemory } from '../../git/inflate/inflater.js';
import { errorAt, type Findings, findingFor } from '../../pack/fsck/findings.js';
import { Sha1 } from '../../sha1/context.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { sourceOf, withFile } from '../io/file-source.js';
import { isGone, joinPath } from '../io/paths.js';
import { namesIfAny, TEMPORARY } from '../repository/object-directory.js';

const STEP_LENGTH = 1 << 18;

/** For each folder of an object directory, this matches the names of the files that end in their SHA-1. */
const FILES_WITH_CHECKSUMS = {
  pack: /^multi-pack-index$|\.(bitmap|rev|mtimes)$/,
  'pack/multi-pack-index.d': /\.(midx|bitmap|rev)$/,
  info: /^commit-graph$/,
  'info/commit-graphs': /\.graph$/,
};

function* checkTrailer(source: ByteSource, file: string, findings: Findings): Steps {
  const end = Math.max(0, source.size - DIGEST_LENGTH);
  const context = new Sha1();
  for (let start = 0; start < end; start += STEP_LENGTH) {
    const bytes = source.bytes(start, Math.min(end, start + STEP_LENGTH));
    context.update(bytes);
    yield bytes.length;
  }
  if (!equalBytes(context.digest(), source.bytes(end, source.size)))
    findings.add(errorAt({ file, offset: end }, 'hashMismatch', 'the file does not end in the SHA-1 of its content'));
}

/** Under `index.skipHash`, git writes zeros in place of the SHA-1. */
export function* checkIndexTrailer(content: Uint8Array, file: string, findings: Findings): Steps {
  if (content.subarray(-DIGEST_LENGTH).some(Boolean)) yield* checkTrailer(inMemory(content), file, findings);
}

export function* checkTrailersIn(objectDirectory: string, findings: Findings): Work {
  for (const [part, pattern] of Object.entries(FILES_WITH_CHECKSUMS)) {
    const folder = joinPath(objectDirectory, part);
    const names = namesIfAny(folder, (finding) => {
      // The listing of the objects has reported it already if the folder of packs cannot be read.
      if (part !== 'pack') findings.add(finding);
    });
    for (const name of names.filter((each) => pattern.test(each) && !TEMPORARY.test(each))) {
      const file = joinPath(folder, name);
      try {
        yield* withFile(file, (opened) => checkTrailer(sourceOf(opened), file, findings));
      } catch (error) {
        // Git replaces these files whenever it repacks.
        if (!isGone(error, file)) findings.add(findingFor(error, { file, offset: 0 }));
      }
    }
  }
}
