import { defineConfig } from 'vitest/config';

const LONG = { testTimeout: 3_600_000, hookTimeout: 600_000, fileParallelism: false };

const MODES = {
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/slow', 'test/runtimes'],
    testTimeout: 300_000,
    maxWorkers: '100%',
    // These tests start Node a thousand times and use no TLS. Loading extra certificates would double each start.
    env: { NODE_EXTRA_CA_CERTS: '' },
  },
  slow: { ...LONG, include: ['test/slow/*.test.ts'] },
  runtimes: {
    ...LONG,
    include: ['test/runtimes/*.test.ts'],
    testTimeout: 600_000,
    globalSetup: 'test/runtimes/pack.ts',
  },
  fuzz: {
    ...LONG,
    include: ['test/{git,pack,repository,node,isomorphic-git}/*.fuzz.test.ts', 'test/node/verify-pack.test.ts'],
    env: { SHA1DC_FUZZ_SCALE: process.env.SHA1DC_FUZZ_SCALE ?? '50' },
  },
};

export default defineConfig(({ mode }) => ({
  test: {
    reporters: ['default', './test/support/skip-reporter.js'],
    setupFiles: ['test/support/setup.ts'],
    tags: [
      { name: 'long', description: 'Left out of `npm test`; `npm run test:long` runs these.' },
      { name: 'linux', description: 'Needs Linux.' },
      { name: 'gnu', description: 'Needs GNU coreutils and bash.' },
    ],
    // The built package is run as Node runs it, not transformed.
    server: { deps: { external: [/\/dist\//] } },
    ...MODES[mode],
  },
}));
