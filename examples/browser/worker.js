// With a bundler, import from 'sha1dc' and 'sha1dc/pack'.
import { ObjectHasher, Sha1 } from '../../dist/index.js';
import { verifyPack } from '../../dist/pack.js';

const SLICE_LENGTH = 4 << 20;
const SHARE_OF_HASHING = 0.2;
const MOST_LISTED = 50;

function blobIdOf(hasher) {
  try {
    return { blobId: hasher.digest().toString(), blobCollisions: [] };
  } catch (error) {
    if (error.code !== 'ERR_SHA1_COLLISION') throw error;
    return { blobId: error.digest, blobCollisions: error.collisions };
  }
}

/** A pack begins with these four letters and a small version number, which a text such as "PACKAGE" does not. */
function beginsAsPack(bytes) {
  return /^PACK(\0{3}|\0{0,2}$)/.test(String.fromCharCode(...new Uint8Array(bytes.slice(0, 7))));
}

/** One reading of the file feeds both hashes. A pack will be read again, so for a pack this is only a part of the bar. */
async function hash(file) {
  const plain = new Sha1({ onCollision: 'flag' });
  const blob = new ObjectHasher('blob', file.size);
  let isPack = false;
  for (let start = 0; start === 0 || start < file.size; start += SLICE_LENGTH) {
    if (start > 0) postMessage({ progress: ((isPack ? SHARE_OF_HASHING : 1) * start) / file.size });
    // A small file is read whole, so that one which has grown since it was chosen is noticed even if it was empty.
    const bytes = await (file.size > SLICE_LENGTH ? file.slice(start, start + SLICE_LENGTH) : file).arrayBuffer();
    isPack ||= start === 0 && beginsAsPack(bytes);
    plain.update(bytes);
    blob.update(bytes);
  }
  return { isPack, ids: { sha1: plain.digestHex(), collisions: plain.collisions, ...blobIdOf(blob) } };
}

/** Says why a finding is no fault of the pack, if it only means that this page cannot judge it. */
function obstacleIn({ problem, message }, isThin) {
  if (problem === 'missingBase' || (isThin && /^the delta's base.* cannot be read$/.test(message)))
    return 'it is thin, so some of its objects are made from objects that only its receiver has';
  if (message.startsWith('this is a SHA-256 pack')) return 'it is a SHA-256 pack';
  return problem === 'tooLarge' ? message : undefined;
}

/** Ids are sent as hex, since a class does not survive the trip. */
async function verify(file) {
  let shown = 0;
  function onProgress(bytes) {
    if (bytes - shown < file.size / 100) return;
    shown = bytes;
    postMessage({ progress: SHARE_OF_HASHING + ((1 - SHARE_OF_HASHING) * bytes) / file.size });
  }
  // A thin pack has a finding for each delta that it cannot resolve, and those must not crowd out a real fault.
  const { ok, counts, findings, omitted } = await verifyPack(file, { maxFindings: 100_000, onProgress });
  const isThin = findings.some(({ problem }) => problem === 'missingBase');
  const faults = findings.filter((finding) => !obstacleIn(finding, isThin));
  const isRefused = faults.some(({ severity }) => severity === 'error');
  const listed = faults.sort((a, b) => (b.problem === 'collision') - (a.problem === 'collision')).slice(0, MOST_LISTED);
  return {
    counts,
    isRefused,
    hasAttack: faults.some(({ problem }) => problem === 'collision'),
    obstacle: ok ? undefined : findings.map((finding) => obstacleIn(finding, isThin)).find(Boolean),
    findings: listed.map(({ severity, problem, message, offset, id }) => ({
      severity,
      problem,
      message,
      offset,
      id: id?.toString(),
    })),
    omitted: omitted + faults.length - listed.length,
  };
}

function causeOf({ name, code, message }) {
  if (name === 'NotFoundError') return 'it has been moved or removed since it was chosen.';
  if (code === 'ERR_SIZE_MISMATCH') return 'it changed while it was read. Choose it again.';
  // Browsers give this one error for both causes.
  if (name === 'NotReadableError') return 'it changed while it was read, or you may not read it. Choose it again.';
  return message;
}

addEventListener('message', async ({ data: file }) => {
  const result = {};
  try {
    const { ids, isPack } = await hash(file);
    result.ids = ids;
    if (isPack) result.pack = await verify(file);
  } catch (error) {
    result.failure = causeOf(error);
  }
  postMessage({ result });
});
