import { SHATTERED } from '../../test/vectors/shattered.js';

const byId = (id) => document.getElementById(id);
const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });

/** The first is being hashed. */
const queue = [];
const tally = { files: 0, attacks: 0, refused: 0 };
/** Whether the files at the top of the list are the SHAttered pair. */
let showsPair = false;

function showBytes(element, bytes, others) {
  for (const [i, byte] of bytes.entries()) {
    const cell = document.createElement(byte === others[i] ? 'span' : 'mark');
    cell.textContent = byte.toString(16).padStart(2, '0');
    element.append(cell, i % 8 === 7 ? '\n' : ' ');
  }
}

function showVerdict(item, kind, text) {
  item.className = kind;
  item.querySelector('.verdict').textContent = text;
  item.querySelector('progress').hidden = true;
}

function showResult(item, { sha1, blobId, collisions, blobCollisions }) {
  item.querySelector('.sha1').textContent = sha1;
  item.querySelector('.blob-id').textContent = blobId;
  item.querySelector('.ids').hidden = false;
  const [attack] = [...collisions, ...blobCollisions];
  if (!attack) return showVerdict(item, 'clean', 'No collision attack found');

  tally.attacks++;
  const target = collisions.length > 0 ? 'SHA-1' : 'blob id';
  showVerdict(
    item,
    'attack',
    `Collision attack on the ${target}: block at offset ${attack.offset}, vector ${attack.vector}. Differing bytes are marked.`,
  );
  const [block, sibling] = item.querySelectorAll('pre');
  showBytes(block, attack.block, attack.sibling);
  showBytes(sibling, attack.sibling, attack.block);
  item.querySelector('.blocks').hidden = false;
}

function showPack(item, { ok, counts, findings, omitted }) {
  const counted = Object.entries(counts).map(([type, count]) => `${count} ${type}${count === 1 ? '' : 's'}`);
  item.querySelector('.counts').textContent = counted.join(', ');
  item.querySelector('.pack').hidden = false;
  const lines = findings.map(
    ({ severity, problem, message, offset, id }) => `${severity}: ${problem}: ${message} (${id ?? `offset ${offset}`})`,
  );
  for (const text of omitted > 0 ? [...lines, `and ${omitted} more`] : lines)
    item.querySelector('.findings').appendChild(document.createElement('li')).textContent = text;
  const isAttack = findings.some(({ problem }) => problem === 'collision');
  if (isAttack) tally.attacks++;
  else if (!ok) tally.refused++;
  if (ok) showVerdict(item, 'clean', "No collision attack found, and the objects pass git's rules");
  else
    showVerdict(
      item,
      isAttack ? 'attack' : 'failed',
      isAttack ? 'Collision attack in this pack' : 'This pack is refused',
    );
}

function startNext() {
  byId('status').textContent =
    queue.length > 0
      ? `Hashing; ${queue.length} to go.`
      : `Done. Files checked: ${tally.files}. Attacks found: ${tally.attacks}.${tally.refused > 0 ? ` Packs refused: ${tally.refused}.` : ''}`;
  byId('lesson').hidden = queue.length > 0 || !showsPair;
  if (queue.length === 0) return;
  queue[0].item.querySelector('.verdict').textContent = 'Hashing…';
  worker.postMessage(queue[0].file);
}

function add(files, isPair = false) {
  if (files.length > 0) showsPair = isPair;
  const jobs = Array.from(files, (file) => {
    const item = byId('result').content.firstElementChild.cloneNode(true);
    // A direction override could make a name read as another.
    item.querySelector('h2').textContent = file.name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\ufffd');
    return { file, item };
  });
  byId('results').prepend(...jobs.map(({ item }) => item));
  if (jobs.length > 0 && queue.push(...jobs) === jobs.length) startNext();
}

worker.addEventListener('message', ({ data: { progress, result, error } }) => {
  const { item } = queue[0];
  if (progress !== undefined) {
    item.querySelector('progress').value = progress;
    return;
  }
  if (result) {
    tally.files++;
    if (result.pack) showPack(item, result.pack);
    else showResult(item, result);
  } else showVerdict(item, 'failed', `Could not be read (is it a folder?): ${error}`);
  queue.shift();
  startNext();
});
worker.addEventListener('error', () => {
  byId('status').textContent = 'The hashing worker could not start. Run "npm run demo:browser" and reload.';
});

byId('choose').addEventListener('click', () => byId('files').click());
byId('files').addEventListener('change', ({ target }) => {
  add(target.files);
  target.value = '';
});
byId('try').addEventListener('click', () => {
  add(
    SHATTERED.messages.map((message, n) => new File([message], `shattered-${n + 1}.pdf (its first 320 bytes)`)),
    true,
  );
});

// A drop anywhere counts, since the browser would otherwise leave the page to show the file.
for (const type of ['dragover', 'dragleave', 'drop']) {
  addEventListener(type, (event) => {
    event.preventDefault();
    byId('drop-zone').classList.toggle('active', type === 'dragover');
    if (type === 'drop') add(event.dataTransfer.files);
  });
}
