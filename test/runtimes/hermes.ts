// Runs code as React Native does: compiled by its Babel preset, in Hermes.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { textPolyfill } from './text-polyfill.js';

const require = createRequire(import.meta.url);

const BINARIES = {
  'linux x64': 'linux64-bin/hermes',
  'darwin x64': 'osx-bin/hermes',
  'darwin arm64': 'osx-bin/hermes',
};
const binary = BINARIES[`${process.platform} ${process.arch}`];

export const HAS_HERMES = binary !== undefined;

/** React Native has these besides what this Hermes has. Its `setImmediate` is only a microtask. */
const GLOBALS = `
  globalThis.global = globalThis.window = globalThis.self = globalThis;
  globalThis.process = { env: { NODE_ENV: 'production' } };
  globalThis.console = { log: print, warn: print, error: print, assert: function () {} };
  globalThis.setImmediate = function (callback) { Promise.resolve().then(callback); };
  Promise.allSettled = (promises) => Promise.all(promises.map((promise) => Promise.resolve(promise).then(
    (value) => ({ status: 'fulfilled', value }), (reason) => ({ status: 'rejected', reason }))));
  globalThis.report = function (result) { print(JSON.stringify(result instanceof Error ? result.stack : result)); };`;

export function compileForHermes(code) {
  const preset = [require.resolve('@react-native/babel-preset'), { enableBabelRuntime: false, dev: false }];
  const options = { presets: [preset], filename: 'bundle.js', babelrc: false, configFile: false, compact: true };
  return require('@babel/core').transformSync(`(function () {\n${code}\n})();`, options).code;
}

let polyfill: string | undefined;

/** The code is optimised to bytecode first, as it is for an app. It must end by calling `report` with its result. */
export function runInHermes(compiled) {
  polyfill ??= compileForHermes(textPolyfill());
  const folder = mkdtempSync(join(tmpdir(), 'sha1dc-hermes-'));
  const hermes = require.resolve(`hermes-engine-cli/${binary}`);
  const [source, bytecode] = [join(folder, 'bundle.js'), join(folder, 'bundle.hbc')];
  try {
    writeFileSync(source, `${GLOBALS}\n${polyfill}\n${compiled}`);
    execFileSync(hermes, ['-w', '-O', '-emit-binary', `-out=${bytecode}`, source]);
    return JSON.parse(execFileSync(hermes, ['-Xmicrotask-queue', bytecode], { encoding: 'utf8', maxBuffer: 1 << 28 }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
