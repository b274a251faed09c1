// Recognises a pack or a bundle by its content, and verifies the objects in it. The worker uses it.

// With a bundler, import from 'sha1dc/pack'.
import { verifyPack } from '../../dist/pack.js';
import { readBundleHeader } from './bundle-header.js';

const MOST_LISTED = 50;

/** Other formats begin with `PACK` too, but not with one of git's two versions after it. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: the version is binary
const PACK_START = /^PACK\0\0\0[\x02\x03]/;
/** This is a pack with one changed byte in its signature. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: the version is binary
const NEARLY_PACK_START = /^(.ACK|P.CK|PA.K|PAC.)\0\0\0[\x02\x03]/s;
/** Whatever its first line has become, a bundle has a ref, a blank line and a pack within its first bytes. */
const REF_BEFORE_PACK = /[0-9a-f]{40} [^\n]{1,4096}\n\r?\nPACK\0\0\0/i;
/** Either of these shows a bundle, so that one which is cut or damaged is still refused. */
const BUNDLE_SIGNS = [/^# v\d+ git bundle\r?\n(@object-format=|@filter=|-?[0-9a-f]{40})/i, /\n\r?\nPACK.{0,7}\0/s];

/** Gives the `kind` of git file that these bytes begin, or the kind that they only `resemble`, or neither. */
export function recognise(firstBytes) {
  const textOf = (bytes) => new TextDecoder('latin1').decode(bytes);
  const start = textOf(firstBytes.slice(0, 32));
  if (start.startsWith('PACK')) return PACK_START.test(start) ? { kind: 'pack' } : { resembles: 'pack' };
  if (NEARLY_PACK_START.test(start)) return { resembles: 'pack' };
  const text = textOf(firstBytes);
  if (!/^# v\d+ git bundle/.test(start)) {
    // An archive that holds a bundle has zeros before it. The first line itself is passed over, as it may have any damage.
    const head = text.slice(0, text.indexOf('\0', 16) + 3);
    return REF_BEFORE_PACK.test(head.slice(-5000)) ? { resembles: 'bundle' } : {};
  }
  return BUNDLE_SIGNS.some((sign) => sign.test(text)) ? { kind: 'bundle' } : { resembles: 'bundle' };
}

const THIN = 'it is thin, and stores some objects as changes to ones that only its receiver has';

/** Says why a finding is no fault of the pack, if it only means that this page cannot judge it. */
function obstacleIn({ problem, message }, isThin) {
  if (problem === 'missingBase' || (isThin && /^the delta's base.* cannot be read$/.test(message))) return THIN;
  if (message.startsWith('this is a SHA-256 pack')) return 'it is a SHA-256 pack';
  return problem === 'tooLarge' ? message : undefined;
}

/** A file that git's rules would look into may lie outside a pack that is not a whole history. */
const isAboutAbsentFile = ({ problem }) => /^git\w+Missing$/.test(problem);

const placeOf = ({ offset, contentOffset }) => `${offset} ${contentOffset}`;

function whyPartial({ prerequisites, isFiltered }) {
  if (prerequisites.length > 0) return 'incremental';
  return isFiltered ? 'filtered' : undefined;
}

/** A thin pack has a finding for each delta that it cannot resolve, and those must not crowd out a real fault. */
const MOST_FINDINGS = 100_000;

/** Checks every link. One that leads out of the pack passes if `mayBeOutside` allows it, and is then counted. */
async function verifyLinked(pack, options, mayBeOutside) {
  const outside = new Set();
  const store = {
    read: () => undefined,
    has: (id) => mayBeOutside(`${id}`) && outside.add(`${id}`).size > 0,
  };
  const result = await verifyPack(pack, { ...options, store, links: true, maxFindings: MOST_FINDINGS });
  return { ...result, linksOutside: outside.size, strayRefs: [] };
}

/**
 * A bundle that does not say that it leaves objects out must hold the whole history of its refs. But git names no
 * prerequisite for a tag whose commit it has left out, as in `main..v1`, so a tag's target may be absent.
 */
async function verifyWholeBundle(pack, { refs }, onProgress) {
  const wants = refs.map(({ id }) => id);
  const result = await verifyLinked(pack, { wants, onProgress }, () => false);
  if (result.counts.tag === 0 || !result.findings.some(({ problem }) => problem === 'brokenLink')) return result;
  const targets = new Set();
  // A ref's own object and a commit's parents must be there, even if a tag names them too.
  const needed = new Set(wants);
  function onObject({ type, content }) {
    if (type !== 'tag' && type !== 'commit') return;
    const [header] = new TextDecoder().decode(content).split('\n\n', 1);
    for (const [, id] of header.matchAll(/^(?:object|parent|tree) (\w{40})$/gm))
      (type === 'tag' ? targets : needed).add(id);
  }
  return verifyLinked(pack, { wants, onObject }, (id) => targets.has(id) && !needed.has(id));
}

async function verifyPartialBundle(pack, { refs, prerequisites }, onProgress) {
  const unseen = new Set(refs.map(({ id }) => id));
  for (const id of prerequisites) unseen.delete(id);
  const onObject = unseen.size > 0 ? ({ id }) => void unseen.delete(id.toString()) : undefined;
  const result = await verifyPack(pack, { maxFindings: MOST_FINDINGS, onProgress, onObject });
  return { ...result, linksOutside: 0, strayRefs: refs.filter(({ id }) => unseen.has(id)) };
}

function verifyObjects(pack, header, isWhole, onProgress) {
  if (header.start === 0) return verifyLinked(pack, { onProgress }, () => true);
  return (isWhole ? verifyWholeBundle : verifyPartialBundle)(pack, header, onProgress);
}

function refusedBundle(message) {
  const finding = { severity: 'error', problem: 'badBundle', message, offset: 0 };
  return { kind: 'bundle', isRefused: true, warnings: 0, findings: [finding], omitted: 0 };
}

/** Ids are given in hex, since a class does not survive the trip out of the worker. */
export async function verifyGitFile(file, kind, onProgress) {
  const header = kind === 'bundle' ? await readBundleHeader(file) : { start: 0, refs: [], prerequisites: [] };
  if (!header) return refusedBundle('its header is damaged');
  if (header.start === file.size) return refusedBundle('it ends after its header, and has no pack');
  const pack = file.slice(header.start);
  const partial = header.isSha256 ? undefined : whyPartial(header);
  const isWhole = kind === 'bundle' && !header.isSha256 && !partial;
  const { ok, counts, findings, omitted, strayRefs, linksOutside } = await verifyObjects(
    pack,
    header,
    isWhole,
    onProgress,
  );
  if (header.isSha256 && ok) return refusedBundle('it declares SHA-256, but its pack uses SHA-1');
  const absentFiles = isWhole ? [] : findings.filter(isAboutAbsentFile);
  const isThin = findings.some(({ problem }) => problem === 'missingBase');
  // A bundle that should be whole has no excuse for a missing base.
  const excuseFor = (finding) => (isWhole && finding.problem !== 'tooLarge' ? undefined : obstacleIn(finding, isThin));
  // A file that the rules look into is read, so the store cannot vouch for it, and its link counts as broken.
  const absentAt = new Set(absentFiles.map(placeOf));
  const isOutside = (finding) => /^(brokenLink|git\w+Missing)$/.test(finding.problem) && absentAt.has(placeOf(finding));
  const faults = findings.filter((finding) => !excuseFor(finding) && !isOutside(finding));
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
    ...absentFiles.map((finding) => ({ ...finding, severity: 'unchecked' })),
  ];
  return {
    kind,
    counts,
    partial,
    isThin,
    hasAllObjects,
    hasCheckedLinks: (isWhole || kind === 'pack') && hasAllObjects,
    isRefused: faults.length > warnings,
    hasAttack: faults.some(({ problem }) => problem === 'collision'),
    obstacle: ok ? undefined : findings.map(excuseFor).find(Boolean),
    strayRefs: strayRefs.length,
    lacksFiles: absentFiles.length > 0,
    linksOutside,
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
