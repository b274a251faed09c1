// The object flags say that a link is broken, but not which object has it. To find that out, this file reads the
// commits, trees and tags again. A sound pack never needs it.

import type { Steps, Work } from '../../base/steps.js';
import { quoted } from '../../base/text.js';
import type { Report } from '../../git/checker/report.js';
import { CHECKED_FILES, checkedFileOf } from '../../git/checker/special-files.js';
import { checkTree } from '../../git/checker/tree-rules.js';
import type { ObjectType } from '../../object/header.js';
import type { FsckContext } from '../fsck/context.js';
import { AS, AS_CHECKED_FILE, breaksLink, REACHED, typeFound } from '../fsck/object-flags.js';
import { ID_WORDS, idToHex, readId } from '../objects/ids.js';
import { forEachLink, type OnLink } from '../objects/links.js';
import { typeOfEntry } from './entries.js';
import type { ObjectSource } from './object-source.js';

function* reportLinks(
  type: ObjectType,
  content: Uint8Array,
  withParents: boolean,
  context: FsckContext,
  report: Report,
): Steps {
  let first: { message: string; offset: number } | undefined;
  let others = -1;
  const onLink: OnLink = (id, wanted, offset, nameStart) => {
    const flags = context.flags.flagsOf(id);
    if (!breaksLink(flags, AS[wanted]) || ++others > 0) return;
    const role = type === 'tag' ? `its target, the ${wanted}` : wanted === 'tree' ? 'its tree' : 'its parent';
    const link =
      type === 'tree'
        ? `its entry ${quoted(content.subarray(nameStart, offset - 1))} names the ${wanted} ${idToHex(id)}, which`
        : `${role} ${idToHex(id)}`;
    const fault = context.flags.describeBrokenLink(idToHex(id), flags);
    first = { message: `${link} ${fault}`, offset };
  };
  yield* forEachLink(type, content, withParents, onLink, context.options.reportsZeroIdAsMissing);
  const more = others > 0 ? `, and ${others} more of its links ${others > 1 ? 'are' : 'is'} broken` : '';
  if (first) report('brokenLink', first.message + more, first.offset);
}

function reportFiles(tree: Uint8Array, context: FsckContext, report: Report, reportMissing: Report): Steps {
  const { policy } = context.options;
  const id = new Int32Array(ID_WORDS);
  const onFile = (meaning: number, offset: number): void => {
    const flags = context.flags.flagsOf(readId(tree, offset, id));
    if (!breaksLink(flags, AS_CHECKED_FILE) || policy.skipped.has(idToHex(id))) return;
    const name = checkedFileOf(meaning);
    const { prefix } = CHECKED_FILES[name];
    const type = typeFound(flags);
    if (type) report(`${prefix}Blob`, () => `its ${name}, ${idToHex(id)}, is a ${type}`, offset);
    else reportMissing(`${prefix}Missing`, () => `its ${name}, ${idToHex(id)}, is not there to be checked`, offset);
  };
  return checkTree(tree, { ...policy, windows: false, macOS: false }, () => false, onFile);
}

/** With `hasRefs`, a broken link of an object that no ref leads to is only a warning. */
export function reportBrokenLinks(
  source: ObjectSource,
  context: FsckContext,
  { shallow, hasRefs }: { shallow: ReadonlySet<string>; hasRefs: boolean },
): Work {
  const { links, policy } = context.options;
  // A pack on its own cannot be blamed for a file that it does not bring, unless it is judged as git judges a push.
  const mayLackFiles = !links && !context.store && !policy.strict;
  const canLink = (type?: ObjectType): boolean => type === 'tree' || (links && (type === 'commit' || type === 'tag'));
  const isWanted = source.types.map((_, entry) =>
    Number(canLink(typeOfEntry(source, entry)) && !source.isKnown?.[entry]),
  );
  return source.readAgain(isWanted, function* (entry, type, content) {
    const place = source.placeOf(entry);
    const isUnreached = hasRefs && (context.flags.flagsOf(source.ids, ID_WORDS * entry) & REACHED) === 0;
    const report = context.reportFor(() => place, isUnreached ? 'warning' : 'error');
    if (links) yield* reportLinks(type, content, !shallow.has(place.id as string), context, report);
    if (type !== 'tree' || !policy.git) return;
    const reportMissing = mayLackFiles ? context.reportFor(() => place, 'warning') : report;
    yield* reportFiles(content, context, report, reportMissing);
  });
}
