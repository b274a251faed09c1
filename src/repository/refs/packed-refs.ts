// Parses the file `packed-refs`.

import type { Steps } from '../../base/steps.js';
import { latin1, NEWLINE } from '../../base/text.js';
import { pathFromBytes } from '../layout/paths.js';
import { comesBefore, type OnRef, refuseRefs } from './ref.js';

const HEADER = '# pack-refs with: ';
const NAME_START = 41;
const WORK_PER_LINE = 512;

/** Throws at the first line that git would refuse. */
export function* parsePackedRefs(file: Uint8Array, onRef: OnRef): Steps {
  let isSorted = false;
  let last: Uint8Array | undefined;
  let canBePeeled = false;
  for (let start = 0, line = 1; start < file.length; line++, yield WORK_PER_LINE) {
    const end = file.indexOf(NEWLINE, start);
    if (end < 0) refuseRefs(`packed-refs is cut short in line ${line}`, start);
    const beginning = latin1(file.subarray(start, Math.min(end, start + (line === 1 ? 200 : NAME_START + 1))));
    if (line === 1 && beginning.startsWith(HEADER)) isSorted = beginning.split(' ').includes('sorted');
    else if (canBePeeled && /^\^[0-9a-fA-F]{40}$/.test(beginning)) canBePeeled = false;
    else {
      if (!/^[0-9a-fA-F]{40}[ \t\r]./s.test(beginning)) refuseRefs(`line ${line} of packed-refs is malformed`, start);
      const name = file.subarray(start + NAME_START, end);
      // Git does a binary search in a file that claims to be sorted, and so would miss refs.
      if (isSorted && last && !comesBefore(last, name))
        refuseRefs(`line ${line} of packed-refs is out of order`, start);
      onRef(pathFromBytes(name), { id: beginning.slice(0, NAME_START - 1).toLowerCase() }, start);
      last = name;
      canBePeeled = true;
    }
    start = end + 1;
  }
}
