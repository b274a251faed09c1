// Prints the findings and the summary of `sha1dc verify`.

import { plural } from '../../base/errors.js';
import { onDisk } from '../../node/io/paths.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import type { Finding } from '../../pack/fsck/findings.js';
import { collisionFields, explainAttack } from '../attack.js';
import { fileFields, print, printJson, shown } from '../output.js';

function printFinding(finding: Finding, json: boolean | undefined): void {
  const { severity, problem, id, offset, contentOffset, collisions } = finding;
  const file = onDisk(finding.file ?? '');
  const message = collisions ? explainAttack(collisions) : finding.message;
  const inContent = contentOffset === undefined ? '' : `, byte ${contentOffset} of the object`;
  const place = `${shown(file)} at offset ${offset}${inContent}`;
  if (json) printJson({ ...finding, ...fileFields(file), collisions: collisions && collisionFields(collisions) });
  else print(`${severity}: ${id ? `${id}: ` : ''}${problem}: ${message} (${place})\n`);
}

export function printResult(context: FsckContext, json: boolean | undefined): void {
  const { ok, counts, findings, omitted } = context.result();
  const { errors, warnings } = context.findings.tally;
  for (const finding of findings) printFinding(finding, json);
  const total = Object.values(counts).reduce((sum, count) => sum + count);
  const byType = Object.entries(counts).map(([type, count]) => plural(count, type));
  const rest = omitted > 0 ? ` (${omitted} not shown; see --max-findings)` : '';
  const { links } = context.options;
  const verdict = `${plural(errors, 'error')}, ${plural(warnings, 'warning')}${rest}`;
  if (json) printJson({ ok, counts, errors, warnings, omitted, links });
  else
    print(`${plural(total, 'object')} (${byType.join(', ')}): ${verdict}${links ? '' : '; links were not checked'}\n`);
}
