import { cpSync } from 'node:fs';
import { rolldown } from 'rolldown';
import { expect, test } from 'vitest';
import { packet } from '../isomorphic-git/fixture.js';
import { concat } from '../support/bytes.js';
import { importHistory } from '../support/history.js';
import { entry } from '../support/objects.js';
import { inProject } from '../support/project.js';
import { compileForHermes, HAS_HERMES, runInHermes } from './hermes.js';
import { ALL_RIGHT, installedPackage, inTools } from './installed.js';

const { sandbox } = installedPackage();

/** Hermes alone has no network, so git's two answers to a clone are recorded. */
function answersOf(repo) {
  const wants = packet(`want ${repo.git(['rev-parse', 'main'])} side-band-64k ofs-delta\n`);
  const list = concat('001e# service=git-upload-pack\n0000', repo.gitBytes(['upload-pack', '--advertise-refs', '.']));
  const reply = repo.gitBytes(['upload-pack', '--stateless-rpc', '.'], concat(wants, '0000', packet('done\n')));
  return { list: Buffer.from(list).toString('base64'), reply: Buffer.from(reply).toString('base64') };
}

test.runIf(HAS_HERMES)('Hermes gives ids, flags SHAttered, reads streams and packs, aborts, and clones', async () => {
  const repo = sandbox.bareRepository();
  importHistory(repo, { commits: 40, files: 6 });
  repo.git(['tag', '-d', 'v1']);
  const sound = answersOf(repo);
  const tree = repo.writeObject('tree', entry('.GIT', '100644', repo.writeObject('blob', '')));
  repo.git(['update-ref', 'refs/heads/main', repo.git(['commit-tree', '-m', 'hostile', tree])]);
  sandbox.write('served.js', `export const SERVED = ${JSON.stringify({ sound, hostile: answersOf(repo) })};`);
  for (const path of [
    'runtimes/hermes-check.js',
    'runtimes/memory-fs.js',
    'runtimes/with-buffer.js',
    'support/react-native.ts',
  ])
    cpSync(inProject(`test/${path}`), sandbox.resolve(path.split('/')[1]));

  const modules = ['node_modules', inTools('.'), inProject('node_modules')];
  const bundle = await rolldown({
    input: sandbox.resolve('hermes-check.js'),
    platform: 'browser',
    resolve: { modules },
  });
  const result = runInHermes(compileForHermes((await bundle.generate({ format: 'iife' })).output[0].code));
  expect(result).toMatchObject({ verdict: ALL_RIGHT, refusal: expect.stringContaining(`hasDotgit in ${tree}`) });
  const [unprotected, ...guarded] = result.clones;
  expect(guarded).toEqual([unprotected, unprotected]);
  const folder = sandbox.tempFolder();
  for (const [name, content] of Object.entries(guarded[0]))
    sandbox.write(`${folder}/${name}`, Buffer.from(content, 'base64'));
  expect(sandbox.output('git', ['-C', folder, 'fsck', '--strict'])).toBe('');
});
