// Recognises a pack or a bundle by its content, and verifies the objects in it. The worker uses it.

// With a bundler, import from 'sha1dc/pack'.
import { verifyPack } from '../../dist/pack.js';

const MOST_LISTED = 50;
const LONGEST_BUNDLE_HEADER = 4 << 20;

const latin1 = (bytes) => new TextDecoder('latin1').decode(bytes);

/** A pack begins with four letters and goes on in binary, whatever its version. A text such as "PACKAGE" does not. */
export function kindOf(firstBytes) {
  const start = latin1(firstBytes.slice(0, 1024));
  if (/^# v\d+ git bundle/.test(start)) return 'bundle';
  return /^PACK($|.*[^\P{Cc}\s\x80-\x9f])/su.test(start) ? 'pack' : undefined;
}

/**
 * Gives where a bundle's pack starts, after gitformat-bundle(5), and the options to verify it with. Unless the bundle
 * says that it leaves objects out, it must hold the whole history of its refs.
 */
async function readBundleHeader(file) {
  const text = latin1(await file.slice(0, LONGEST_BUNDLE_HEADER).arrayBuffer());
  const end = text.indexOf('\n\n');
  if (end < 0 && text.length < file.size) throw new Error("the bundle's list of refs is too long for this page.");
  const [signature, ...lines] = text.slice(0, end).split('\n');
  const isSound = (line) =>
    /^(@object-format=sha(1|256)$|@filter=|-[0-9a-f]{40}|[0-9a-f]{40}([0-9a-f]{24})? .)/is.test(line);
  if (end < 0 || !/^# v[23] git bundle$/.test(signature) || !lines.every(isSound)) return undefined;
  const links = !lines.some((line) => /^(-|@filter=|@object-format=sha256)/.test(line));
  return {
    start: end + 2,
    options: { links, wants: links ? lines.flatMap((line) => /^\w{40}/.exec(line) ?? []) : [] },
  };
}

/** Says why a finding is no fault of the pack, if it only means that this page cannot judge it. */
function obstacleIn({ problem, message }, isThin) {
  if (problem === 'missingBase' || (isThin && /^the delta's base.* cannot be read$/.test(message)))
    return 'it is thin, so some of its objects are made from objects that only its receiver has';
  if (message.startsWith('this is a SHA-256 pack')) return 'it is a SHA-256 pack';
  return problem === 'tooLarge' ? message : undefined;
}

/** Ids are given in hex, since a class does not survive the trip out of the worker. */
export async function verifyGitFile(file, kind, onProgress) {
  const header = kind === 'bundle' ? await readBundleHeader(file) : { start: 0, options: { links: false } };
  if (!header) {
    const finding = { severity: 'error', problem: 'badBundle', message: 'its header is damaged', offset: 0 };
    return { kind, isRefused: true, warnings: 0, findings: [finding], omitted: 0 };
  }
  const { start, options } = header;
  const pack = file.slice(start);
  // A thin pack has a finding for each delta that it cannot resolve, and those must not crowd out a real fault.
  const { ok, counts, findings, omitted } = await verifyPack(pack, { ...options, maxFindings: 100_000, onProgress });
  const isThin = findings.some(({ problem }) => problem === 'missingBase');
  // A bundle that should be whole has no excuse for a missing base.
  const excuseFor = (finding) =>
    options.links && finding.problem !== 'tooLarge' ? undefined : obstacleIn(finding, isThin);
  const faults = findings.filter((finding) => !excuseFor(finding));
  const warnings = faults.filter(({ severity }) => severity === 'warning').length;
  const listed = faults.sort((a, b) => (b.problem === 'collision') - (a.problem === 'collision')).slice(0, MOST_LISTED);
  const declared = pack.size < 12 ? -1 : new DataView(await pack.slice(8, 12).arrayBuffer()).getUint32(0);
  const hasAllObjects = Object.values(counts).reduce((sum, count) => sum + count) === declared;
  return {
    kind,
    counts,
    hasAllObjects,
    hasCheckedLinks: options.links && hasAllObjects,
    isRefused: faults.length > warnings,
    hasAttack: faults.some(({ problem }) => problem === 'collision'),
    obstacle: ok ? undefined : findings.map(excuseFor).find(Boolean),
    // Errors are kept first, so once a warning is kept, all that was omitted are warnings.
    warnings: warnings > 0 ? warnings + omitted : 0,
    findings: listed.map(({ severity, problem, message, offset, id }) => ({
      ...{ severity, problem, message },
      offset: start + offset,
      id: id?.toString(),
    })),
    omitted: omitted + faults.length - listed.length,
  };
}
