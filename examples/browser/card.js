// Makes the card that shows one file's result. Its class is its kind, which decides its colour and its place.

export const byId = (id) => document.getElementById(id);

/** A direction override could make a name read as another. */
export const nameOf = (file) => file.name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\ufffd');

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

function showPack(card, { counts, findings, omitted }) {
  const counted = Object.entries(counts).map(([type, count]) => `${count} ${type}${count === 1 ? '' : 's'}`);
  card.querySelector('.counts').textContent = counted.join(', ');
  card.querySelector('.pack').hidden = false;
  const lines = findings.map(
    ({ severity, problem, message, offset, id }) => `${severity}: ${problem}: ${message} (${id ?? `offset ${offset}`})`,
  );
  for (const text of omitted > 0 ? [...lines, `and ${omitted} more`] : lines)
    card.querySelector('.findings').appendChild(document.createElement('li')).textContent = text;
}

/** Gives the kind and the verdict. Only a file that was checked in full is `clean`. */
function verdictOf(file, { ids, pack, failure }) {
  const [attack] = ids ? [...ids.collisions, ...ids.blobCollisions] : [];
  if (attack) {
    const target = ids.collisions.length > 0 ? 'SHA-1' : 'blob id';
    const place = `block at offset ${attack.offset}, vector ${attack.vector}`;
    return ['attack', `Collision attack on the ${target}: ${place}. Differing bytes are marked.`];
  }
  if (failure) return ['unchecked', `Could not be checked: ${failure}`];
  if (pack?.hasAttack) return ['attack', 'Collision attack in this pack'];
  if (pack?.isRefused) return ['failed', 'This pack is refused'];
  if (pack?.obstacle) return ['unchecked', `This pack cannot be checked here: ${pack.obstacle}`];
  if (pack) return ['clean', "No collision attack found, and the objects pass git's rules"];
  if (!/\.pack$/i.test(file.name)) return ['clean', 'No collision attack found'];
  return [
    'unchecked',
    'No collision attack found in its bytes, but it does not begin as a git pack, so no object was checked',
  ];
}

/** A result may have the file's `ids`, what was found in it as a `pack`, and the `failure` that ended the check. */
export function cardFor(file, result) {
  const card = byId('result').content.firstElementChild.cloneNode(true);
  card.querySelector('h2').textContent = nameOf(file);
  [card.className, card.querySelector('.verdict').textContent] = verdictOf(file, result);
  if (result.ids) showIds(card, result.ids);
  if (result.pack) showPack(card, result.pack);
  return card;
}
