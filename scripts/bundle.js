// The modules are joined into a few files: each file costs start-up time, and the kernel is only fast when the
// arrays it uses are constants of its own module.

import { build } from 'rolldown';
import { ENTRIES } from './entries.js';

const layer = (name, test, priority) => ({ name, test, priority });
const output = { dir: 'dist', minifyInternalExports: false, comments: { jsdoc: false } };
const commonJs = { format: 'cjs', strict: true, entryFileNames: '[name].cjs', chunkFileNames: '[name].cjs' };

const library = { input: ENTRIES, external: /^node:/ };
const codeSplitting = {
  // A group takes what its modules import too, unless one of higher priority has it.
  groups: [
    layer('core-layer', /src[\\/](ubc|sha1|object)[\\/]/, 3),
    layer('git-layer', /src[\\/]git[\\/](?!index\.ts)/, 2),
    layer('pack-layer', /src[\\/]pack[\\/](?!index\.ts)/, 1),
    layer('repository-layer', /src[\\/]repository[\\/]/, 0),
  ],
};

await build({
  ...library,
  platform: 'neutral',
  output: { ...output, cleanDir: true, chunkFileNames: '[name].js', codeSplitting },
});

// For loaders that cannot `require` an ES module, such as Jest's. Node itself never takes these.
await build({ ...library, platform: 'node', output: { ...output, ...commonJs, codeSplitting } });

// Nothing imports the command or the worker, and as CommonJS each starts sooner, without Node's ES module loader.
await build({
  input: { cli: 'src/cli/main.ts', worker: 'src/node/worker.ts' },
  platform: 'node',
  output: { ...output, ...commonJs },
});
