// No old browser runs here, so the portable entries are held to what the compatibility tables say of them.

import { ESLint } from 'eslint';
import compat from 'eslint-plugin-compat';
import { rolldown } from 'rolldown';
import { expect, test } from 'vitest';
import { readProjectFile } from '../support/project.js';
import { installedPackage, tool } from './installed.js';

const { sandbox } = installedPackage();

const [, ...VERSIONS] = /browsers from Chrome (\d+), Firefox\s(\d+) and Safari (\d+\.\d+)/.exec(
  readProjectFile('docs/api.md'),
);
const BROWSERS = ['chrome', 'firefox', 'safari'].map((name, n) => `${name} ${VERSIONS[n]}`);

/** ES-Check knows the language's syntax and built-ins. The ESLint plugin adds regular expressions and the web's APIs. */
async function faultsIn(code) {
  const query = `--browserslistQuery=${BROWSERS}`;
  const args = ['checkBrowser', query, sandbox.write('checked.js', code), '--module', '--checkFeatures'];
  const { status, stdout, stderr } = sandbox.run(tool('es-check'), args);
  const config = { ...compat.configs['flat/recommended'], settings: { targets: BROWSERS, lintAllEsApis: true } };
  const eslint = new ESLint({ cwd: sandbox.path, overrideConfigFile: true, overrideConfig: config });
  const [{ messages }] = await eslint.lintText(code);
  return [...(status === 0 ? [] : [stdout + stderr]), ...messages.map(({ message }) => message)];
}

test.each(['sha1dc', 'sha1dc/git', 'sha1dc/pack', 'sha1dc/isomorphic-git'])(
  '%s uses nothing that the oldest browsers in the manual lack',
  async (entry) => {
    const bundle = await rolldown({
      input: sandbox.write('entry.js', `export * from '${entry}';`),
      platform: 'neutral',
    });
    expect(await faultsIn((await bundle.generate()).output[0].code)).toEqual([]);
  },
);

test.each([
  '/(?<!a)b/.test(self.a);',
  'class A { static {} }',
  'self.a.findLast(Boolean);',
  "new CompressionStream('gzip');",
])('the check refuses %s', async (code) => expect(await faultsIn(code)).not.toEqual([]));
