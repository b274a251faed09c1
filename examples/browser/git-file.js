// Recognises a pack or a bundle by its content, and verifies the objects in it. The worker uses it.

// With a bundler, import from 'sha1dc/pack'.
import { verifyPack } from '../../dist/pack.js';
import { readBundleHeader } from './bundle-header.js';

const MOST_LISTED = 50;

/** Whatever its version, a pack has a zero among the eight bytes that follow its signature, and a text has none. */
const PACK_START = /^PACK.{0,7}\0/s;
/** Either of these shows a bundle, so that one which is cut or damaged is still refused. */
const BUNDLE_SIGNS = [/^# v\d+ git bundle\r?\n(@object-format=|@filter=|-?[0-9a-f]{40})/i, /\n\r?\nPACK.{0,7}\0/s];

/** Gives the `kind` of git file that these bytes begin, or the kind that they only `resemble`, or neither. */
export function recognise(firstBytes) {
  const textOf = (bytes) => new TextDecoder('latin1').decode(bytes);
  const start = textOf(firstBytes.slice(0, 32));
  if (start.startsWith('PACK')) return PACK_START.test(start) ? { kind: 'pack' } : { resembles: 'pack' };
  if (!/^# v\d+ git bundle/.test(start)) return {};
  const text = textOf(firstBytes);
  return BUNDLE_SIGNS.some((sign) => sign.test(text)) ? { kind: 'bundle' } : { resembles: 'bundle' };
}

/** Says why a finding is no fault of the pack, if it only means that this page cannot judge it. */
function obstacleIn({ problem, message }, isThin) {
  if (problem === 'missingBase' || (isThin && /^the delta's base.* cannot be read$/.test(message)))
    return 'it is thin, so some of its objects are made from objects that only its receiver has';
  if (message.startsWith('this is a SHA-256 pack')) return 'it is a SHA-256 pack';
  return problem === 'tooLarge' ? message : undefined;
}

/** A file that git's rules would look into may lie outside a pack that is not a whole history. */
const isAboutAbsentFile = ({ problem, severity }) => severity === 'warning' && /^git\w+Missing$/.test(problem);

function whyPartial({ prerequisites, isFiltered }) {
  if (prerequisites.length > 0) return 'incremental';
  return isFiltered ? 'filtered' : undefined;
}

/** Unless a bundle says that it leaves objects out, it must hold the whole history of its refs. */
async function verifyObjects(pack, header, isWhole, onProgress) {
  const unseen = new Set(isWhole ? [] : header.refs.map(({ id }) => id));
  for (const id of header.prerequisites) unseen.delete(id);
  const result = await verifyPack(pack, {
    links: isWhole,
    wants: isWhole ? header.refs.map(({ id }) => id) : [],
    // A thin pack has a finding for each delta that it cannot resolve, and those must not crowd out a real fault.
    maxFindings: 100_000,
    onProgress,
    onObject: unseen.size > 0 ? ({ id }) => void unseen.delete(id.toString()) : undefined,
  });
  return { ...result, strayRefs: header.refs.filter(({ id }) => unseen.has(id)) };
}

/** Ids are given in hex, since a class does not survive the trip out of the worker. */
export async function verifyGitFile(file, kind, onProgress) {
  const header = kind === 'bundle' ? await readBundleHeader(file) : { start: 0, refs: [], prerequisites: [] };
  if (!header) {
    const finding = { severity: 'error', problem: 'badBundle', message: 'its header is damaged', offset: 0 };
    return { kind, isRefused: true, warnings: 0, findings: [finding], omitted: 0 };
  }
  const pack = file.slice(header.start);
  const partial = header.isSha256 ? undefined : whyPartial(header);
  const isWhole = kind === 'bundle' && !header.isSha256 && !partial;
  const { ok, counts, findings, omitted, strayRefs } = await verifyObjects(pack, header, isWhole, onProgress);
  const isThin = findings.some(({ problem }) => problem === 'missingBase');
  // A bundle that should be whole has no excuse for a missing base.
  const excuseFor = (finding) => (isWhole && finding.problem !== 'tooLarge' ? undefined : obstacleIn(finding, isThin));
  const faults = findings.filter((finding) => !excuseFor(finding) && !isAboutAbsentFile(finding));
  const warnings = faults.filter(({ severity }) => severity === 'warning').length;
  const declared = pack.size < 12 ? -1 : new DataView(await pack.slice(8, 12).arrayBuffer()).getUint32(0);
  const hasAllObjects = Object.values(counts).reduce((sum, count) => sum + count) === declared;
  const place = hasAllObjects ? 'in the bundle' : 'among the objects that could be read';
  const listed = [
    ...faults.sort((a, b) => (b.problem === 'collision') - (a.problem === 'collision')),
    ...strayRefs.map(({ id, name }) => ({
      severity: 'unchecked',
      problem: name,
      message: `its object is neither ${place} nor a prerequisite`,
      id,
    })),
    ...findings.filter(isAboutAbsentFile).map((finding) => ({ ...finding, severity: 'unchecked' })),
  ];
  return {
    kind,
    counts,
    partial,
    hasAllObjects,
    hasCheckedLinks: isWhole && hasAllObjects,
    isRefused: faults.length > warnings,
    hasAttack: faults.some(({ problem }) => problem === 'collision'),
    obstacle: ok ? undefined : findings.map(excuseFor).find(Boolean),
    strayRefs: strayRefs.length,
    lacksFiles: findings.some(isAboutAbsentFile),
    // Errors are kept first, so once a warning is kept, all that was omitted are warnings.
    warnings: warnings > 0 ? warnings + omitted : 0,
    findings: listed.slice(0, MOST_LISTED).map(({ severity, problem, message, offset, id }) => ({
      severity,
      problem,
      message,
      offset: header.start + offset,
      id: id?.toString(),
    })),
    omitted: omitted + Math.max(0, listed.length - MOST_LISTED),
  };
}
