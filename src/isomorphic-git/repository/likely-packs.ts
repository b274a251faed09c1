// Guesses which packs have the objects of the refs. Each fetch leaves a pack, so an old repository has hundreds, and
// reading all their indexes would take most of a call's time. A wrong guess costs only that time.

const MOST_REMEMBERED = 1024;

/** This has the packs in which this process has last found or stored a ref's object, the latest last. */
const remembered = /* @__PURE__ */ new Set<string>();

export function noteLikelyPack(path: string): void {
  remembered.delete(path);
  remembered.add(path);
  const [oldest] = remembered;
  if (remembered.size > MOST_REMEMBERED) remembered.delete(oldest);
}

/** Puts the names in a folder of packs in the order in which to search them. */
export function likeliestFirst(folder: string, names: string[]): string[] {
  // An `fs` that does not sort them, such as LightningFS, probably lists them in the order in which they were made.
  const isSorted = names.every((name, n) => n === 0 || names[n - 1] <= name);
  const rest = new Set(isSorted ? names : [...names].reverse());
  const known = [...remembered].filter((path) => path.startsWith(folder)).map((path) => path.slice(folder.length + 1));
  return [...known.reverse().filter((name) => rest.delete(name)), ...rest];
}
