import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test:
    mode === 'slow'
      ? { include: ['test/slow/*.test.ts'], testTimeout: 900_000, fileParallelism: false }
      : {
          include: ['test/**/*.test.ts'],
          exclude: ['test/slow', 'test/runtimes'],
          setupFiles: ['test/support/setup.ts'],
          // The built package is run as Node runs it, not transformed.
          server: { deps: { external: [/\/dist\//] } },
          testTimeout: 120_000,
        },
}));
