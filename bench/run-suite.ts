// Each suite gets a process of its own, so that what an engine learnt from one cannot help or hinder the next.
//
// It is compiled beforehand, because a TypeScript loader detaches buffers in the process it serves. V8 then checks for
// that on every access to every buffer, which slows some contenders far more than others.

import { execFileSync } from 'node:child_process';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'rolldown';
import type { Table } from './measure.js';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

async function compile(name: string): Promise<string> {
  const file = here(`./compiled/${name}.js`);
  await build({
    input: here(`./suites/${name}.ts`),
    // Packages, ours too, are loaded as they ship.
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    plugins: [
      {
        name: 'keep-module-urls',
        transform: (code, id) => code.replace(/import\.meta\.url/g, () => JSON.stringify(pathToFileURL(id))),
      },
    ],
    output: { file },
  });
  return file;
}

export async function runSuite(runtime: string, name: string, suiteArgs: string[]): Promise<Table> {
  const args = [here('./suite-process.js'), await compile(name), ...suiteArgs];
  return JSON.parse(execFileSync(runtime, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }));
}
