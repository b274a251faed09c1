// Applies a conversion to content. Git hashes the size first, so content that comes in chunks is gone through twice.

import { RETURN } from '../../base/text.js';
import { countDroppedReturns, dropReturns, TextSurvey } from '../../git/line-endings.js';
import type { Conversion, Stage } from './conversion.js';
import { encodingStage } from './encoding.js';
import { identStage } from './ident.js';
import { lfsStage } from './lfs.js';

const passOn: Stage = (chunk) => chunk;

function lineEndingStage(): Stage {
  let holdsReturn = false;
  return (chunk, isLast) => {
    const text = holdsReturn ? Buffer.concat([Uint8Array.of(RETURN), chunk]) : chunk;
    if (!text.includes(RETURN)) return text;
    holdsReturn = !isLast && text[text.length - 1] === RETURN;
    return dropReturns(holdsReturn ? text.subarray(0, -1) : text, Buffer.allocUnsafe(text.length));
  };
}

function joined(first: Stage, second: Stage): Stage {
  return (chunk, isLast) => second(first(chunk, isLast), isLast);
}

/** These stages come before git decides whether the content is text. */
function earlyStages({ isLfs, encoding }: Conversion): Stage {
  return joined(isLfs ? lfsStage() : passOn, encoding ? encodingStage(encoding) : passOn);
}

function lateStages({ hasIdent }: Conversion, dropsReturns: boolean): Stage {
  return joined(dropsReturns ? lineEndingStage() : passOn, hasIdent ? identStage() : passOn);
}

export interface Converted {
  content: Uint8Array;
  /** Whether `text=auto` has changed the line endings, which git does not do to a file that is indexed with CRLF. */
  wasTakenForText: boolean;
}

export function convertWhole(content: Uint8Array, conversion: Conversion): Converted {
  const decoded = earlyStages(conversion)(content, true);
  const wasTakenForText = conversion.lineEndings === 'auto' && countDroppedReturns(decoded) > 0;
  const late = lateStages(conversion, wasTakenForText || conversion.lineEndings === 'text');
  return { content: late(decoded, true), wasTakenForText };
}

/** This takes the first pass over content, and then gives the stage for the second. */
export class Measurement {
  readonly #conversion: Conversion;
  readonly #early: Stage;
  readonly #late: Stage;
  readonly #survey = new TextSurvey();
  #length = 0;

  constructor(conversion: Conversion) {
    this.#conversion = conversion;
    this.#early = earlyStages(conversion);
    this.#late = lateStages(conversion, conversion.lineEndings === 'text');
  }

  add(chunk: Uint8Array, isLast: boolean): void {
    const decoded = this.#early(chunk, isLast);
    if (this.#conversion.lineEndings === 'auto') this.#survey.add(decoded);
    this.#length += this.#late(decoded, isLast).length;
  }

  /** Whether it is clear already that the content stays as it is. */
  get changesNothing(): boolean {
    const { encoding, hasIdent } = this.#conversion;
    return this.#survey.isSurelyBinary && !encoding && !hasIdent;
  }

  get wasTakenForText(): boolean {
    return this.#survey.dropped > 0;
  }

  get size(): number {
    return this.#length - this.#survey.dropped;
  }

  secondPass(): Stage {
    const dropsReturns = this.wasTakenForText || this.#conversion.lineEndings === 'text';
    return joined(earlyStages(this.#conversion), lateStages(this.#conversion, dropsReturns));
  }
}
