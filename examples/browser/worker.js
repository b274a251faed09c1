// With a bundler, import from 'sha1dc'.
import { ObjectHasher, Sha1 } from '../../dist/index.js';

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

addEventListener('message', ({ data: file }) => {
  hash(file).then(
    (result) => postMessage({ result }),
    (error) => postMessage({ error: error.message }),
  );
});
