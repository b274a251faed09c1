// Reads the text that comes before the pack in a bundle, after gitformat-bundle(5).

const LONGEST_HEADER = 4 << 20;

/** All ids have the length that the bundle's hash gives them. Only version 3 has lines that begin with `@`. */
function isSound(line, version, idLength) {
  if (line.startsWith('@')) return version === '3' && /^@(object-format=sha(1|256)$|filter=)/.test(line);
  return new RegExp(`^(-[0-9a-f]{${idLength}}( |$)|[0-9a-f]{${idLength}} .)`, 'is').test(line);
}

/** Gives undefined if the header is damaged. `start` is the offset of the pack. */
export async function readBundleHeader(file) {
  const bytes = await file.slice(0, LONGEST_HEADER).arrayBuffer();
  // Each byte is one character here, so that a position in the text is an offset in the file.
  const end = new TextDecoder('latin1').decode(bytes).indexOf('\n\n');
  if (end < 0 && bytes.byteLength < file.size) throw new Error("the bundle's list of refs is too long for this page.");
  if (end < 0) return undefined;
  const [signature, ...lines] = new TextDecoder().decode(bytes.slice(0, end)).split('\n');
  const [, version] = /^# v([23]) git bundle$/.exec(signature) ?? [];
  const isSha256 = lines.includes('@object-format=sha256');
  if (!version || !lines.every((line) => isSound(line, version, isSha256 ? 64 : 40))) return undefined;
  const matches = (pattern) => lines.map((line) => pattern.exec(line)).filter(Boolean);
  return {
    start: end + 2,
    refs: matches(/^(\w{40}) (.*)/s).map(([, id, name]) => ({ id: id.toLowerCase(), name })),
    prerequisites: matches(/^-(\w{40})/).map(([, id]) => id.toLowerCase()),
    isFiltered: matches(/^@filter=/i).length > 0,
    isSha256,
  };
}
