/** The name of each public entry in dist/, and its source. */
export const ENTRIES = {
  index: 'src/index.ts',
  git: 'src/git/index.ts',
  pack: 'src/pack/index.ts',
  'isomorphic-git': 'src/isomorphic-git/index.ts',
  node: 'src/node/index.ts',
};
