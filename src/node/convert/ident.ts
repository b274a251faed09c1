// Turns `$Id: ... $` into `$Id$`, for the attribute `ident`.

import { asBuffer, cannotConvert, type Stage } from './conversion.js';

/** Whether `$Id:` opens a keyword is known only at the next `$` or the line's end. Until then the text is held. */
const MOST_HELD = 1 << 20;

const KEYWORD_OR_ITS_START = /\$Id:[^$\n]*\$|(\$(?:I(?:d(?::[^$\n]*)?)?)?$)/g;

export function identStage(): Stage {
  let held = '';
  return (chunk, isLast) => {
    const text = held + asBuffer(chunk).toString('latin1');
    held = '';
    const converted = text.replace(KEYWORD_OR_ITS_START, (_, unfinished: string | undefined) => {
      held = unfinished ?? '';
      return unfinished ? '' : '$Id$';
    });
    if (held.length > MOST_HELD) throw cannotConvert(`it has over ${MOST_HELD} bytes on one line after '$Id:'`);
    return Buffer.from(isLast ? converted + held : converted, 'latin1');
  };
}
