// With a bundler, import from 'sha1dc'.
import { ObjectHasher, Sha1 } from '../../dist/index.js';
import { recognise, verifyGitFile } from './git-file.js';

const SLICE_LENGTH = 4 << 20;
const SHARE_OF_HASHING = 0.2;

function blobIdOf(hasher) {
  try {
    return { blobId: hasher.digest().toString(), blobCollisions: [] };
  } catch (error) {
    if (error.code !== 'ERR_SHA1_COLLISION') throw error;
    return { blobId: error.digest, blobCollisions: error.collisions };
  }
}

/** One reading of the file feeds both hashes. A pack will be read again, so for a pack this is only a part of the bar. */
async function hash(file) {
  const plain = new Sha1({ onCollision: 'flag' });
  const blob = new ObjectHasher('blob', file.size);
  let recognised;
  for (let start = 0; start === 0 || start < file.size; start += SLICE_LENGTH) {
    if (start > 0) postMessage({ progress: ((recognised.kind ? SHARE_OF_HASHING : 1) * start) / file.size });
    // A small file is read whole, so that one which has grown since it was chosen is noticed even if it was empty.
    const bytes = await (file.size > SLICE_LENGTH ? file.slice(start, start + SLICE_LENGTH) : file).arrayBuffer();
    if (start === 0) recognised = recognise(bytes);
    plain.update(bytes);
    blob.update(bytes);
  }
  return { ...recognised, ids: { sha1: plain.digestHex(), collisions: plain.collisions, ...blobIdOf(blob) } };
}

function verify(file, kind) {
  let shown = 0;
  return verifyGitFile(file, kind, (bytes) => {
    if (bytes - shown < file.size / 100) return;
    shown = bytes;
    postMessage({ progress: SHARE_OF_HASHING + ((1 - SHARE_OF_HASHING) * bytes) / file.size });
  });
}

function causeOf({ name, code, message }) {
  if (name === 'NotFoundError') return 'it has been moved or removed since it was chosen, or it is a folder.';
  if (code === 'ERR_SIZE_MISMATCH') return 'it changed while it was read. Choose it again.';
  // Browsers give this one error for both causes.
  if (name === 'NotReadableError') return 'it changed while it was read, or you may not read it. Choose it again.';
  return message;
}

async function check(file) {
  const result = {};
  try {
    const { ids, kind, resembles } = await hash(file);
    Object.assign(result, { ids, resembles });
    if (kind) result.pack = await verify(file, kind);
  } catch (error) {
    result.failure = causeOf(error);
  }
  postMessage({ result });
}

// The worker has a queue of its own, so that it never waits while the page draws.
let lastCheck = Promise.resolve();
addEventListener('message', ({ data: files }) => {
  for (const file of files) lastCheck = lastCheck.then(() => check(file));
});
