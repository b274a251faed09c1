// Each suite gets a process of its own, so that what an engine learnt from one cannot help or hinder the next.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Table } from './measure.js';

export function runSuite(name: string, runtime = process.execPath): Table {
  const script = fileURLToPath(new URL('./suite-process.ts', import.meta.url));
  const loader = runtime.endsWith('bun') ? [] : ['--import', 'tsx'];
  return JSON.parse(
    execFileSync(runtime, [...loader, script, name], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }),
  );
}
