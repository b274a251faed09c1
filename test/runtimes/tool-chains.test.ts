import { cpSync } from 'node:fs';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { beforeAll, describe, expect, test } from 'vitest';
import webpack from 'webpack';
import { inProject } from '../support/project.js';
import { HAS_HERMES, runInHermes } from './hermes.js';
import { ALL_RIGHT, installedPackage, inTools, NODES } from './installed.js';

const { sandbox, succeed, link } = installedPackage();

const BUNDLERS = {
  async webpack(entry, folder) {
    const output = { path: folder, filename: 'bundle.cjs' };
    const stats = await promisify(webpack)({ mode: 'production', entry, output, performance: false });
    expect(stats.toString('errors-warnings')).toMatch(/compiled successfully|^$/);
  },
  Vite: (input, outDir) =>
    vite.build({
      root: sandbox.path,
      logLevel: 'error',
      build: { outDir, rolldownOptions: { input, output: { format: 'iife', entryFileNames: 'bundle.cjs' } } },
    }),
  esbuild: (entry, folder) =>
    esbuild.build({ entryPoints: [entry], outfile: `${folder}/bundle.cjs`, bundle: true, minify: true }),
};

describe('a minified bundle gives the right values', () => {
  test.each(Object.keys(BUNDLERS))('%s', async (name) => {
    const folder = sandbox.tempFolder();
    await BUNDLERS[name](sandbox.resolve('main.js'), folder);
    expect(sandbox.read(`${folder}/bundle.cjs`)).not.toContain('examineCandidates');
    expect(succeed(process.execPath, [`${folder}/bundle.cjs`])).toBe(ALL_RIGHT);
  });
});

// Webpack 5.114.1 loses the call to `mine` when it inlines a function that has no branch around it.
test.each(['sha1dc', 'sha1dc/git', 'sha1dc/pack', 'sha1dc/isomorphic-git'])(
  'no function of %s makes webpack drop a call in its argument',
  async (entry) => {
    const functions = Object.entries(await import(entry)).filter(
      ([name, value]) => typeof value === 'function' && /^[a-z]/.test(name),
    );
    for (const [name, { length }] of functions) {
      const folder = sandbox.tempFolder();
      const source = `import { ${name} } from '${entry}';
      function mine(items) { const all = []; for (const item of items) { if (!item) throw Error('kept'); all.push(item); } return all; }
      console.log(${name}(mine(self.a)${', self.b'.repeat(Math.max(0, length - 1))}));`;
      await BUNDLERS.webpack(sandbox.write(`${folder}/entry.js`, source), folder);
      expect(sandbox.read(`${folder}/bundle.cjs`).includes('kept'), name).toBe(true);
    }
  },
);

// React Native does not minify what it gives to Hermes.
test.runIf(HAS_HERMES)("React Native's Babel preset and Metro, in Hermes", () => {
  const preset = JSON.stringify(inTools('@react-native/babel-preset'));
  sandbox.write('babel.config.cjs', `module.exports = { presets: [${preset}] };`);
  const tools = inTools('.');
  const config = {
    cacheStores: [],
    maxWorkers: 1,
    watchFolders: [tools],
    resolver: { nodeModulesPaths: [tools], useWatchman: false },
  };
  sandbox.write('metro.config.cjs', `module.exports = ${JSON.stringify(config)};`);
  succeed(NODES['Node 24'], [
    inTools('metro/src/cli.js'),
    'build',
    'bare.js',
    '-c',
    'metro.config.cjs',
    '-O',
    'metro.js',
    '--no-minify',
    '-p',
    'android',
  ]);
  expect(runInHermes(sandbox.read('metro.js'))).toBe(ALL_RIGHT);
});

describe.each([29, 30])('Jest %i with its default settings', (version) => {
  const jest = (path) => inProject(`test/runtimes/jest${version}/node_modules/${path}`);

  test.each(['node', 'jsdom'])('in %s', async (environment) => {
    const folder = sandbox.resolve(`jest-${version}-${environment}`);
    sandbox.write(`${folder}/package.json`, '{}');
    cpSync(inProject('test/runtimes/under-jest.cjs'), `${folder}/sha1dc.test.js`);
    const external = ['sha1dc', 'sha1dc/*'];
    await esbuild.build({
      entryPoints: [sandbox.resolve('bare-check.js')],
      outdir: folder,
      bundle: true,
      format: 'cjs',
      external,
    });
    const args = [jest('jest/bin/jest.js'), '--json', `--env=${jest(`jest-environment-${environment}`)}`];
    expect(JSON.parse(succeed(process.execPath, args, folder))).toMatchObject({ success: true, numPassedTests: 2 });
  });
});

describe('the types', () => {
  beforeAll(() => {
    for (const scope of ['@noble', '@types', 'isomorphic-git']) link(scope, inProject(`node_modules/${scope}`));
    for (const extension of ['ts', 'cts']) {
      cpSync(inProject('test/runtimes/consumer.ts'), sandbox.resolve(`consumer.${extension}`));
      cpSync(inProject('test/runtimes/bare-consumer.ts'), sandbox.resolve(`bare-consumer.${extension}`));
    }
  });

  const compile = (compiler, file, options) => {
    const compilerOptions = { noEmit: true, strict: true, ...options };
    return succeed(process.execPath, [
      compiler,
      '-p',
      sandbox.write('tsconfig.json', JSON.stringify({ compilerOptions, files: [file] })),
    ]);
  };

  describe.each([
    ['node10', 'ts', 'commonjs'],
    ['node16', 'cts', 'node16'],
    ['node16', 'ts', 'node16'],
    ['bundler', 'ts', 'esnext'],
  ])('under %s, from a .%s file', (moduleResolution, extension, module) => {
    test.each(['typescript50', 'typescript5'])("need neither the DOM's nor Node's, in %s", (name) => {
      const options = { moduleResolution, module, lib: ['es5'], types: [] };
      expect(compile(inTools(`${name}/bin/tsc`), `bare-consumer.${extension}`, options)).toBe('');
    });

    test('hold for every entry', () => {
      const options = { moduleResolution, module, target: 'es2020', types: ['node'] };
      expect(compile(inTools('typescript5/bin/tsc'), `consumer.${extension}`, options)).toBe('');
    });
  });

  test.each([
    ['5.0', inTools('typescript50/bin/tsc')],
    ['5.9', inTools('typescript5/bin/tsc')],
    ['the current one', inProject('node_modules/typescript/bin/tsc')],
  ])(
    "give bytes that a Blob and a Response take, and a Hash that is node:crypto's, in TypeScript %s",
    (_, compiler) => {
      cpSync(inProject('test/runtimes/bytes-consumer.ts'), sandbox.resolve('bytes-consumer.ts'));
      // The oldest compiler finds faults in Node's own declarations.
      const options = { module: 'node16', target: 'es2022', types: ['node'], skipLibCheck: true };
      expect(compile(compiler, 'bytes-consumer.ts', options)).toBe('');
    },
  );

  test('hold in the current TypeScript, and fit those of noble and isomorphic-git', () => {
    sandbox.write(
      'noble.ts',
      `import { hmac } from '@noble/hashes/hmac.js'; import { sha1 } from 'sha1dc'; import './consumer.js';
      import * as plain from 'isomorphic-git'; import { protect } from 'sha1dc/isomorphic-git';
      export const git: typeof plain = protect(plain, { onWarning: ({ problem }) => console.log(problem) });
      // @ts-expect-error: a clone needs more
      protect(plain).clone({});
      export const mac: Uint8Array = hmac(sha1, new Uint8Array(1), new Uint8Array(1));`,
    );
    expect(
      compile(inProject('node_modules/typescript/bin/tsc'), 'noble.ts', { module: 'nodenext', types: ['node'] }),
    ).toBe('');
  });
});
