// Gives a script that adds what QuickJS, and Hermes before React Native 0.85, lack for text.

import { createRequire } from 'node:module';
import { inProject } from '../support/project.js';

const SOURCE = `
  import { toBase64 } from '@exodus/bytes/base64.js';
  import { TextDecoder, TextEncoder } from '@exodus/bytes/encoding-lite.js';
  const btoa = (text) => toBase64(Uint8Array.from(text, (character) => character.charCodeAt(0)));
  Object.assign(globalThis, { TextDecoder, TextEncoder, btoa });`;

export function textPolyfill() {
  const { buildSync } = createRequire(inProject('test/runtimes/package.json'))('esbuild');
  const stdin = { contents: SOURCE, resolveDir: inProject('test/runtimes') };
  return buildSync({ stdin, bundle: true, write: false, platform: 'neutral', format: 'iife' }).outputFiles[0].text;
}
