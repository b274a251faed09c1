// The modules are joined into a few files: each file costs start-up time, and the kernel is only fast when the
// arrays it uses are constants of its own module.

import { build } from 'rolldown';

const layer = (name, test, priority) => ({ name, test, priority });

await build({
  input: {
    index: 'src/index.ts',
    git: 'src/git/index.ts',
    node: 'src/node/index.ts',
    worker: 'src/node/threads/worker.ts',
    cli: 'src/cli/main.ts',
  },
  platform: 'neutral',
  external: /^node:/,
  output: {
    dir: 'dist',
    cleanDir: true,
    chunkFileNames: '[name].js',
    minifyInternalExports: false,
    comments: { jsdoc: false },
    codeSplitting: {
      groups: [
        layer('core-layer', /src[\\/](ubc|sha1|object)[\\/]/, 3),
        layer('git-layer', /src[\\/]git[\\/](?!index)/, 2),
        layer('node-layer', /src[\\/]node[\\/](?!index|threads[\\/]worker)/, 1),
      ],
    },
  },
});
