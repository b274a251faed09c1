// Makes the card that shows one file's result. Its class is its kind, which decides its colour and its place.

export const byId = (id) => document.getElementById(id);

/** A direction override could make a name read as another. */
const printable = (text) => text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\ufffd');

export const nameOf = (file) => printable(file.name);

function showBytes(element, bytes, others) {
  for (const [i, byte] of bytes.entries()) {
    const cell = document.createElement(byte === others[i] ? 'span' : 'mark');
    cell.textContent = byte.toString(16).padStart(2, '0');
    element.append(cell, i % 8 === 7 ? '\n' : ' ');
  }
}

function showIds(card, { sha1, blobId, collisions, blobCollisions }) {
  card.querySelector('.sha1').textContent = sha1;
  card.querySelector('.blob-id').textContent = blobId;
  card.querySelector('.ids').hidden = false;
  const [attack] = [...collisions, ...blobCollisions];
  if (!attack) return;
  const [block, sibling] = card.querySelectorAll('pre');
  showBytes(block, attack.block, attack.sibling);
  showBytes(sibling, attack.sibling, attack.block);
  card.querySelector('.blocks').hidden = false;
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;

function showPack(card, { kind, counts, hasAllObjects, hasCheckedLinks, findings, omitted }) {
  if (counts) {
    const label = hasAllObjects
      ? `Objects in the ${kind}`
      : `Objects that could be read, which are not all of the ${kind}'s`;
    card.querySelector('.pack dt').textContent = label + (hasCheckedLinks ? '' : '; links to others are not checked');
    card.querySelector('.counts').textContent = Object.entries(counts)
      .map(([type, count]) => counted(count, type))
      .join(', ');
    card.querySelector('.pack').hidden = false;
  }
  const lines = findings.map(
    ({ severity, problem, message, offset, id }) => `${severity}: ${problem}: ${message} (${id ?? `offset ${offset}`})`,
  );
  for (const text of omitted > 0 ? [...lines, `and ${omitted} more`] : lines)
    card.querySelector('.findings').appendChild(document.createElement('li')).textContent = printable(text);
}

/** Gives a sentence for each thing that a pack or a bundle leaves unchecked, though it has no fault. */
function gapsIn({ partial, obstacle, isThin, strayRefs, linksOutside, lacksFiles, warnings }) {
  return [
    strayRefs > 0 && `It lacks the object of ${counted(strayRefs, 'ref')}, so git may refuse it.`,
    partial && `It is ${partial}, so its links were not checked.`,
    linksOutside > 0 && `It links to ${counted(linksOutside, 'object')} that it does not hold.`,
    obstacle &&
      (isThin
        ? 'Some of its objects can be read only by its receiver.'
        : `Some objects were not read, since ${obstacle}.`),
    lacksFiles && 'A tree names a .gitmodules or .gitattributes that is not in it.',
    warnings > 0 && `Git's rules give ${counted(warnings, 'warning')}.`,
  ].filter(Boolean);
}

function verdictOfPack(pack) {
  if (pack.hasAttack) return ['attack', `Collision attack in this ${pack.kind}`];
  if (pack.isRefused) return ['failed', `This ${pack.kind} is refused`];
  if (pack.obstacle && !pack.partial)
    return ['unchecked', `This ${pack.kind} cannot be checked here: ${pack.obstacle}`];
  if (pack.partial || pack.lacksFiles || pack.linksOutside > 0) {
    const outcome = `This ${pack.kind} is only partly checked. In that part, no collision attack was found.`;
    return ['partial', [outcome, ...gapsIn(pack)].join(' ')];
  }
  if (pack.warnings > 0)
    return ['warned', `No collision attack found, but git's rules give ${counted(pack.warnings, 'warning')}`];
  return ['clean', "No collision attack found, and the objects pass git's rules"];
}

/** Gives the kind and the verdict. Only a file that was checked in full is `clean`. */
function verdictOf({ ids, pack, resembles, failure }) {
  const [attack] = ids ? [...ids.collisions, ...ids.blobCollisions] : [];
  if (attack) {
    const target = ids.collisions.length > 0 ? 'SHA-1' : 'blob id';
    const place = `block at offset ${attack.offset}, vector ${attack.vector}`;
    return ['attack', `Collision attack on the ${target}: ${place}. Differing bytes are marked.`];
  }
  if (failure) return ['unchecked', `Could not be checked: ${failure}`];
  if (pack) return verdictOfPack(pack);
  if (!resembles) return ['clean', 'No collision attack found. Only its SHA-1 was checked.'];
  return [
    'partial',
    `No collision attack found in its bytes. It only resembles a git ${resembles}, so no object was checked.`,
  ];
}

/**
 * A result may have the file's `ids`, what was found in it as a `pack` or a bundle, the kind of git file that it only
 * `resembles`, and the `failure` that ended the check.
 */
export function cardFor(file, result) {
  const card = byId('result').content.firstElementChild.cloneNode(true);
  card.querySelector('h2').textContent = nameOf(file);
  [card.className, card.querySelector('.verdict').textContent] = verdictOf(result);
  if (result.ids) showIds(card, result.ids);
  if (result.pack) showPack(card, result.pack);
  return card;
}
