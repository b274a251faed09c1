// The modules are joined into a few files: each file costs start-up time, and the kernel is only fast when the
// arrays it uses are constants of its own module.

import { build } from 'rolldown';

const layer = (name, test, priority) => ({ name, test, priority });
const output = { dir: 'dist', minifyInternalExports: false, comments: { jsdoc: false } };

await build({
  input: { index: 'src/index.ts', git: 'src/git/index.ts', node: 'src/node/index.ts' },
  platform: 'neutral',
  external: /^node:/,
  output: {
    ...output,
    cleanDir: true,
    chunkFileNames: '[name].js',
    codeSplitting: {
      groups: [
        layer('core-layer', /src[\\/](base[\\/](?!text|binary)|(ubc|sha1|object)[\\/])/, 2),
        layer('git-layer', /src[\\/](base|git)[\\/](?!index)/, 1),
      ],
    },
  },
});

// Nothing imports the command or the worker, and as CommonJS each starts sooner, without Node's ES module loader.
await build({
  input: { cli: 'src/cli/main.ts', worker: 'src/node/threads/worker.ts' },
  platform: 'node',
  output: { ...output, format: 'cjs', strict: true, entryFileNames: '[name].cjs', chunkFileNames: '[name].cjs' },
});
