import { test as baseTest } from 'vitest';
import { Sandbox } from './sandbox.js';

/** `test`, with a fresh `sandbox` and a work repository `repo` in it for each test that names them. */
export const test = baseTest.extend({
  // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's dependencies from this pattern
  sandbox: async ({}, use) => {
    const sandbox = new Sandbox();
    try {
      await use(sandbox);
    } finally {
      sandbox.remove();
    }
  },
  repo: ({ sandbox }, use) => use(sandbox.workRepository()),
});

// Options for a test; vitest.config.js says what each tag means.
export const LONG = { tags: ['long'] };
export const LINUX = { tags: ['linux'] };
export const GNU = { tags: ['gnu'] };
