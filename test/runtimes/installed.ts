import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { afterAll, beforeAll, inject } from 'vitest';
import { inProject } from '../support/project.js';
import { Sandbox } from '../support/sandbox.js';
import { referenceCases } from './reference-cases.js';

export const inTools = (path) => inProject(`test/runtimes/node_modules/${path}`);
export const tool = (name) => inTools(`.bin/${name}`);

export const NODES = {
  'this Node': process.execPath,
  'Node 22': inTools('node22/bin/node'),
  'Node 24': inTools('node/bin/node'),
  'Node 26': inTools('node26/bin/node'),
};

export const ALL_RIGHT = 'every value is right';

/** A project that has the packed package installed, and the portable checks beside it. */
export function installedPackage() {
  const sandbox = new Sandbox();

  /** With the user's own HOME, where npm keeps its settings and its cache. */
  const succeed = (command, args, cwd = sandbox.path) =>
    sandbox
      .output(command, args, { cwd, env: { HOME: process.env.HOME, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1' } })
      .trim();

  function install(source, folder) {
    sandbox.write(join(folder, 'package.json'), '{ "type": "module" }');
    succeed('npm', ['install', '--prefer-offline', '--no-audit', source], folder);
  }

  function link(name, target) {
    mkdirSync(dirname(sandbox.resolve(`node_modules/${name}`)), { recursive: true });
    symlinkSync(target, sandbox.resolve(`node_modules/${name}`));
  }

  beforeAll(async () => {
    install(inject('tarball'), sandbox.path);
    for (const path of [
      'test/vectors/rfc3174.js',
      'examples/shattered.js',
      'test/runtimes/bare-check.js',
      'test/runtimes/portable-check.js',
    ])
      cpSync(inProject(path), sandbox.resolve(basename(path)));
    sandbox.write(
      'cases.js',
      `export const CASES = JSON.parse(${JSON.stringify(JSON.stringify(await referenceCases()))});`,
    );
    sandbox.write('main.js', "import { checkAll } from './portable-check.js'; checkAll().then(console.log);");
    sandbox.write('bare.js', "import { checkBare } from './bare-check.js'; checkBare().then(report, report);");
  });
  afterAll(() => sandbox.remove());
  return { sandbox, succeed, install, link };
}
