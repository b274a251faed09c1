// The modules are joined into a few files: each file costs start-up time, and the kernel is only fast when the
// arrays it uses are constants of its own module.

import { build } from 'rolldown';
import { ENTRIES } from './entries.js';

const layer = (name, test, priority) => ({ name, test, priority });
const output = { dir: 'dist', minifyInternalExports: false, comments: { jsdoc: false } };
const commonJs = { format: 'cjs', strict: true, entryFileNames: '[name].cjs', chunkFileNames: '[name].cjs' };

// Gzip looks back only 32 kB, and the kernels are about that long. If they come first, they do not keep the rest of the
// core from sharing its words with the layers above.
const kernelsFirst = {
  name: 'kernels-first',
  transform: (code, id) => (/src[\\/]index\.ts$/.test(id) ? `import './sha1/kernel.js';\n${code}` : null),
};

const library = {
  input: ENTRIES,
  external: /^node:/,
  plugins: [kernelsFirst],
  // Not every bundler that takes these files would put a constant's value in its place.
  optimization: { inlineConst: { mode: 'all', pass: 3 } },
};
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
