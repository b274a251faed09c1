import { SHATTERED } from '../../test/vectors/shattered.js';
import { byId, cardFor, nameOf } from './card.js';

const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
const NO_WORKER = 'the hashing worker could not start. Run "npm run demo:browser" and reload.';
let hasWorkerFailed = false;

/** The list has a part for each kind of card, the gravest first. An empty comment marks where each part begins. */
const parts = Object.fromEntries(
  ['attack', 'failed', 'unchecked', 'clean'].map((kind) => [
    kind,
    { count: 0, start: byId('results').appendChild(new Comment()) },
  ]),
);

/** The first is being checked. */
const queue = [];
/** Whether the files that were added last are the SHAttered pair. */
let showsPair = false;

function showSummary() {
  const { attack, failed, unchecked, clean } = parts;
  const sentences = [
    queue.length > 0 ? `Checking; ${queue.length} to go.` : hasWorkerFailed ? `Stopped: ${NO_WORKER}` : 'Done.',
    `Files checked: ${attack.count + failed.count + clean.count}.`,
    `Attacks found: ${attack.count}.`,
    failed.count > 0 && `Packs refused: ${failed.count}.`,
    unchecked.count > 0 && `Could not be checked: ${unchecked.count}.`,
  ];
  byId('status').textContent = sentences.filter(Boolean).join(' ');
  byId('status').className = hasWorkerFailed
    ? 'failed'
    : (Object.keys(parts).find((kind) => parts[kind].count > 0) ?? '');
  byId('working').hidden = queue.length === 0;
  byId('lesson').hidden = queue.length > 0 || !showsPair || hasWorkerFailed;
}

/** Within a part, the files that were added last come first, in their own order. */
function showResult({ file, lastOfBatch }, result) {
  const card = cardFor(file, result);
  const kind = card.className;
  (lastOfBatch[kind] ?? parts[kind].start).after(card);
  lastOfBatch[kind] = card;
  parts[kind].count++;
}

function startNext() {
  if (hasWorkerFailed) for (const job of queue.splice(0)) showResult(job, { failure: NO_WORKER });
  showSummary();
  if (queue.length === 0) return;
  byId('working-name').textContent = nameOf(queue[0].file);
  byId('working').querySelector('progress').value = 0;
  worker.postMessage(queue[0].file);
}

/** A browser gives a dropped folder as a file that cannot be read, so `folders` says which those are. */
function add(files, { folders = [], isPair = false } = {}) {
  if (files.length === 0) return;
  const [lastOfBatch, wasIdle] = [{}, queue.length === 0];
  showsPair = isPair;
  for (const file of files) {
    if (!folders.includes(file)) queue.push({ file, lastOfBatch });
    else showResult({ file, lastOfBatch }, { failure: 'it is a folder. Open it, and drop its files.' });
  }
  if (wasIdle) startNext();
  else showSummary();
}

function addDropped({ items, files }) {
  const dropped = [...items].filter(({ kind }) => kind === 'file');
  add([...files], { folders: [...files].filter((_, n) => dropped[n]?.webkitGetAsEntry()?.isDirectory) });
}

worker.addEventListener('message', ({ data: { progress, result } }) => {
  if (result) {
    showResult(queue.shift(), result);
    startNext();
  } else byId('working').querySelector('progress').value = progress;
});
worker.addEventListener('error', () => {
  hasWorkerFailed = true;
  startNext();
});

byId('choose').addEventListener('click', () => byId('files').click());
byId('files').addEventListener('change', ({ target }) => {
  add([...target.files]);
  target.value = '';
});
byId('try').addEventListener('click', () => {
  const pair = SHATTERED.messages.map(
    (message, n) => new File([message], `shattered-${n + 1}.pdf (its first 320 bytes)`),
  );
  add(pair, { isPair: true });
});

// A drop anywhere counts, since the browser would otherwise leave the page to show the file.
for (const type of ['dragover', 'dragleave', 'drop']) {
  addEventListener(type, (event) => {
    event.preventDefault();
    byId('drop-zone').classList.toggle('active', type === 'dragover');
    if (type === 'drop') addDropped(event.dataTransfer);
  });
}
