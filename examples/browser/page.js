import { SHATTERED } from '../shattered.js';
import { byId, nameOf } from './card.js';
import { clearResults, counts, showResult, totals } from './results.js';

const NO_WORKER = "the hashing worker could not start. Check that this page's server is still running, and reload.";
/** Handing a file to the worker holds the page up for a moment, so it gets only this many in advance. */
const MOST_SENT_AHEAD = 32;
/** Asking whether a dropped item is a folder is slow, so only this many are asked. A later folder fails to be read. */
const MOST_ASKED_ABOUT = 100;

let worker = startWorker();
let hasWorkerFailed = false;

/** These are the files that have no card yet. The first few may have a result, and the next is being checked. */
const queue = [];
const results = [];
/** This many files, from the start of the queue, have been given to the worker. */
let sent = 0;
/** Whether the files that were added last are the SHAttered pair. */
let showsPair = false;
let drawing;

function showSummary() {
  const { attack, failed, unchecked, partial } = counts;
  const sentences = [
    queue.length > 0 ? `Checking; ${queue.length} to go.` : hasWorkerFailed ? `Stopped: ${NO_WORKER}` : 'Done.',
    `Files checked: ${totals.cards - unchecked - partial}.`,
    `Attacks found: ${attack}.`,
    failed > 0 && `Packs refused: ${failed}.`,
    totals.warnings > 0 && `Warnings: ${totals.warnings}.`,
    partial > 0 && `Partly checked: ${partial}.`,
    unchecked > 0 && `Could not be checked: ${unchecked}.`,
  ];
  const isEmpty = queue.length + totals.cards === 0 && !hasWorkerFailed;
  byId('status').textContent = isEmpty ? '' : sentences.filter(Boolean).join(' ');
  byId('status').className = hasWorkerFailed ? 'failed' : (Object.keys(counts).find((kind) => counts[kind] > 0) ?? '');
  byId('working').hidden = queue.length === 0;
  byId('working-name').textContent = queue.length > 0 ? nameOf(queue[0].file) : '';
  byId('lesson').hidden = queue.length > 0 || !showsPair || hasWorkerFailed;
  byId('clear').hidden = queue.length + totals.cards === 0;
}

function showProgress(share) {
  byId('working').querySelector('progress').value = share;
}

function draw() {
  drawing = clearTimeout(drawing);
  if (results.length > 0) showProgress(0);
  for (const [n, job] of queue.splice(0, results.length).entries()) showResult(job, results[n]);
  sent -= results.splice(0).length;
  if (hasWorkerFailed) for (const job of queue.splice(0)) showResult(job, { failure: NO_WORKER });
  showSummary();
}

/** Each drawing lays the whole list out, so a longer list is drawn less often, and the total stays in step with it. */
function drawSoon() {
  if (results.length === queue.length) draw();
  else drawing ??= setTimeout(draw, 50 + totals.cards / 2);
}

function feedWorker() {
  const jobs = queue.slice(sent, results.length + MOST_SENT_AHEAD);
  sent += jobs.length;
  if (jobs.length > 0) worker.postMessage(jobs.map(({ file }) => file));
}

/** A browser gives a dropped folder as a file that cannot be read, so `folders` says which those are. */
function add(files, { folders = new Set(), isPair = false } = {}) {
  if (files.length === 0) return;
  const lastOfBatch = {};
  showsPair = isPair;
  for (const file of files) {
    if (!folders.has(file)) queue.push({ file, lastOfBatch });
    else showResult({ file, lastOfBatch }, { failure: 'it is a folder. Open it, and drop its files.' });
  }
  draw();
  feedWorker();
}

function addDropped({ items, files }) {
  const dropped = [...items].filter(({ kind }) => kind === 'file').slice(0, MOST_ASKED_ABOUT);
  add([...files], { folders: new Set([...files].filter((_, n) => dropped[n]?.webkitGetAsEntry()?.isDirectory)) });
}

function startWorker() {
  const started = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  started.addEventListener('message', ({ data: { progress, result } }) => {
    if (started !== worker) return;
    if (result) {
      results.push(result);
      feedWorker();
      drawSoon();
    } else if (results.length === 0) showProgress(progress);
  });
  started.addEventListener('error', () => {
    if (started !== worker) return;
    hasWorkerFailed = true;
    draw();
  });
  return started;
}

/** Only the end of a worker stops it in the middle of a large file. */
function abandonQueue() {
  worker.terminate();
  worker = startWorker();
  queue.length = 0;
  results.length = 0;
  sent = 0;
  showProgress(0);
}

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
byId('clear').addEventListener('click', () => {
  if (queue.length > 0) abandonQueue();
  showsPair = false;
  clearResults();
  draw();
  byId('choose').focus();
});

// A drop anywhere counts, since the browser would otherwise leave the page to show the file.
for (const type of ['dragover', 'dragleave', 'drop']) {
  addEventListener(type, (event) => {
    event.preventDefault();
    byId('drop-zone').classList.toggle('active', type === 'dragover');
    if (type === 'drop') addDropped(event.dataTransfer);
  });
}
