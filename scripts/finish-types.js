// Makes the declarations that tsc wrote serve `import` and `require` alike, at any `target` of TypeScript 5.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { ENTRIES } from './entries.js';

// Both kinds of module can import a CommonJS one, so one set of declarations gives both the same classes.
writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');

for (const [name, source] of Object.entries(ENTRIES)) {
  const target = source.replace(/^src(.*)\.ts$/, './types$1.js');
  const text = `/// <reference lib="es2020" />\nexport * from '${target}';\n`;
  for (const extension of ['d.ts', 'd.cts']) writeFileSync(`dist/${name}.${extension}`, text);
}

// TypeScript's default target, ES5, refuses this marker.
for (const name of readdirSync('dist/types', { recursive: true }).filter((path) => path.endsWith('.d.ts'))) {
  const path = `dist/types/${name}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/^ *#private;\n/gm, ''));
}
