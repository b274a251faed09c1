// The modules are joined into a few files: each file costs start-up time, and the kernel is only fast when the
// arrays it uses are constants of its own module.
export default {
  input: { index: 'src/index.ts', git: 'src/git/index.ts' },
  platform: 'neutral',
  external: /^node:/,
  output: { dir: 'dist', cleanDir: true, chunkFileNames: '[name].js', minifyInternalExports: false },
};
