// Reads the text that comes before the pack in a bundle, after gitformat-bundle(5).

const LONGEST_HEADER = 4 << 20;
const SOUND_LINE = /^(@object-format=sha(1|256)$|@filter=|-[0-9a-f]{40}|[0-9a-f]{40}([0-9a-f]{24})? .)/is;

/** Gives undefined if the header is damaged. `start` is the offset of the pack. */
export async function readBundleHeader(file) {
  const bytes = await file.slice(0, LONGEST_HEADER).arrayBuffer();
  // Each byte is one character here, so that a position in the text is an offset in the file.
  const end = new TextDecoder('latin1').decode(bytes).indexOf('\n\n');
  if (end < 0 && bytes.byteLength < file.size) throw new Error("the bundle's list of refs is too long for this page.");
  if (end < 0) return undefined;
  const [signature, ...lines] = new TextDecoder().decode(bytes.slice(0, end)).split('\n');
  if (!/^# v[23] git bundle$/.test(signature) || !lines.every((line) => SOUND_LINE.test(line))) return undefined;
  const matches = (pattern) => lines.map((line) => pattern.exec(line)).filter(Boolean);
  return {
    start: end + 2,
    refs: matches(/^(\w{40}) (.*)/s).map(([, id, name]) => ({ id: id.toLowerCase(), name })),
    prerequisites: matches(/^-(\w{40})/).map(([, id]) => id.toLowerCase()),
    isFiltered: matches(/^@filter=/i).length > 0,
    isSha256: matches(/^@object-format=sha256/i).length > 0,
  };
}
