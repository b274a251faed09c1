// With a bundler, import from 'sha1dc' and 'sha1dc/pack'.
import { ObjectHasher, Sha1 } from '../../dist/index.js';
import { verifyPack } from '../../dist/pack.js';

const SLICE_LENGTH = 4 << 20;

function blobIdOf(hasher) {
  try {
    return { blobId: hasher.digest().toString(), blobCollisions: [] };
  } catch (error) {
    if (error.code !== 'ERR_SHA1_COLLISION') throw error;
    return { blobId: error.digest, blobCollisions: error.collisions };
  }
}

/** One reading of the file feeds both hashes. */
async function hash(file) {
  const plain = new Sha1({ onCollision: 'flag' });
  const blob = new ObjectHasher('blob', file.size);
  for (let start = 0; start === 0 || start < file.size; start += SLICE_LENGTH) {
    const bytes = await file.slice(start, start + SLICE_LENGTH).arrayBuffer();
    plain.update(bytes);
    blob.update(bytes);
    postMessage({ progress: (start + bytes.byteLength) / (file.size || 1) });
  }
  return { sha1: plain.digestHex(), collisions: plain.collisions, ...blobIdOf(blob) };
}

/** Ids are sent as hex, since a class does not survive the trip. */
async function verify(file) {
  let shown = 0;
  function onProgress(bytes) {
    if (bytes - shown < file.size / 100) return;
    shown = bytes;
    postMessage({ progress: bytes / file.size });
  }
  const { findings, ...rest } = await verifyPack(file, { maxFindings: 50, onProgress });
  const plain = findings.map(({ severity, problem, message, offset, id }) => ({
    severity,
    problem,
    message,
    offset,
    id: id?.toString(),
  }));
  return { pack: { ...rest, findings: plain } };
}

addEventListener('message', ({ data: file }) => {
  (/\.pack$/i.test(file.name) ? verify(file) : hash(file)).then(
    (result) => postMessage({ result }),
    (error) => postMessage({ error: error.message }),
  );
});
