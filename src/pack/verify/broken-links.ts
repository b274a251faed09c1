// The ledger knows that a link is broken, but not whose it is. This second walk, which a sound pack never needs, finds out.

import type { Steps, Work } from '../../base/steps.js';
import { quoted } from '../../base/text.js';
import type { Report } from '../../git/checker/report.js';
import { CHECKED_FILES, checkedFileOf } from '../../git/checker/special-files.js';
import { checkTree } from '../../git/checker/tree-rules.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import type { Audit } from '../objects/audit.js';
import { ID_WORDS, idToHex, readId } from '../objects/ids.js';
import { AS, AS_CHECKED_FILE, breaksLink, REACHED, typeFound } from '../objects/ledger.js';
import { forEachLink } from '../objects/links.js';
import type { Shelf } from './shelf.js';

function* reportLinks(
  type: ObjectType,
  content: Uint8Array,
  withParents: boolean,
  audit: Audit,
  report: Report,
): Steps {
  let first: { message: string; offset: number } | undefined;
  let others = -1;
  yield* forEachLink(type, content, withParents, (id, wanted, offset, nameStart) => {
    const flags = audit.ledger.flagsOf(id);
    if (!breaksLink(flags, AS[wanted]) || ++others > 0) return;
    const role = type === 'tag' ? `its target, the ${wanted}` : wanted === 'tree' ? 'its tree' : 'its parent';
    const link =
      type === 'tree'
        ? `its entry ${quoted(content.subarray(nameStart, offset - 1))} names the ${wanted} ${idToHex(id)}, which`
        : `${role} ${idToHex(id)}`;
    first = { message: `${link} ${typeFound(flags) ? `is a ${typeFound(flags)}` : 'is missing'}`, offset };
  });
  const more = others > 0 ? `, and ${others} more of its links ${others > 1 ? 'are' : 'is'} broken` : '';
  if (first) report('brokenLink', first.message + more, first.offset);
}

function reportFiles(tree: Uint8Array, audit: Audit, report: Report, reportMissing: Report): Steps {
  const { policy } = audit.rules;
  const id = new Int32Array(ID_WORDS);
  const onFile = (meaning: number, offset: number): void => {
    const flags = audit.ledger.flagsOf(readId(tree, offset, id));
    if (!breaksLink(flags, AS_CHECKED_FILE) || policy.skipped.has(idToHex(id))) return;
    const name = checkedFileOf(meaning);
    const { prefix } = CHECKED_FILES[name];
    const type = typeFound(flags);
    if (type) report(`${prefix}Blob`, () => `its ${name}, ${idToHex(id)}, is a ${type}`, offset);
    else reportMissing(`${prefix}Missing`, () => `its ${name}, ${idToHex(id)}, is not there to be checked`, offset);
  };
  return checkTree(tree, { ...policy, windows: false, macOS: false }, () => false, onFile);
}

/** With `hasRefs`, what is wrong with the links of an object that no ref reaches only warns. */
export function reportBrokenLinks(shelf: Shelf, audit: Audit, hasRefs: boolean, missingFileOnlyWarns: boolean): Work {
  const { links, shallow, policy } = audit.rules;
  const canLink = (type?: ObjectType): boolean => type === 'tree' || (links && (type === 'commit' || type === 'tag'));
  const isWanted = shelf.types.map((type, entry) => Number(canLink(OBJECT_TYPES[type - 1]) && !shelf.isKnown?.[entry]));
  return shelf.revisit(isWanted, function* (entry, type, content) {
    const place = shelf.placeOf(entry);
    const isUnreached = hasRefs && (audit.ledger.flagsOf(shelf.ids, ID_WORDS * entry) & REACHED) === 0;
    const report = audit.reportFor(() => place, isUnreached);
    if (links) yield* reportLinks(type, content, !shallow.has(place.id as string), audit, report);
    if (type !== 'tree' || !policy.git) return;
    const reportMissing = missingFileOnlyWarns ? audit.reportFor(() => place, true) : report;
    yield* reportFiles(content, audit, report, reportMissing);
  });
}
