// Defines the error with which a damaged or hostile pack is refused.

import type { Finding } from './fsck/findings.js';

/**
 * A pack is damaged or hostile. The message names its first error.
 *
 * @example
 * try {
 *   await indexPack(request.body);
 * } catch (error) {
 *   if (error instanceof PackRefusedError) console.log(error.findings[0].problem); // hasDotgit
 * }
 */
export class PackRefusedError extends Error {
  override readonly name = 'PackRefusedError';
  readonly code = 'ERR_PACK_REFUSED';
  readonly findings: Finding[];

  constructor(findings: Finding[]) {
    const first = findings.find(({ severity }) => severity === 'error');
    const place = first?.id ? `in ${first.id}` : `at offset ${first?.offset}`;
    super(first ? `the pack is refused: ${first.problem} ${place}: ${first.message}` : 'the pack is refused');
    this.findings = findings;
  }
}
