import fs from 'node:fs';
import { join } from 'node:path';
import { hasCode } from '../io/errors.js';
import { errorAt, findingInFile, type PlainFinding } from './findings.js';
import { indexPathOf } from './verify-pack-file.js';

export interface ObjectListing {
  directory: string;
  looseIds: string[];
  packs: string[];
}

function namesIn(folder: string, findings: PlainFinding[]): string[] {
  try {
    return fs.readdirSync(folder).sort();
  } catch (error) {
    if (!hasCode(error, 'ENOENT')) findings.push(findingInFile(error, folder));
    return [];
  }
}

function listPacks(folder: string, findings: PlainFinding[]): string[] {
  const names = namesIn(folder, findings).filter((name) => !/^(tmp_|\.tmp-)/.test(name));
  const paths = new Set(names.map((name) => join(folder, name)));
  for (const file of paths) {
    if (file.endsWith('.idx') && !paths.has(file.replace(/\.idx$/, '.pack'))) {
      findings.push(errorAt({ file, offset: 0 }, 'badPackIndex', 'the pack of this index is missing'));
    } else if (file.endsWith('.pack') && !paths.has(indexPathOf(file))) {
      const message = 'the pack has no index, so git does not use it';
      findings.push({ ...errorAt({ file, offset: 0 }, 'badPackIndex', message), severity: 'warning' });
    }
  }
  return [...paths].filter((path) => path.endsWith('.pack'));
}

/** Only names that git itself would read count, which leaves out its temporary files. */
export function listObjects(directory: string, findings: PlainFinding[]): ObjectListing {
  const looseIds = namesIn(directory, findings)
    .filter((prefix) => /^[0-9a-f]{2}$/.test(prefix))
    .flatMap((prefix) =>
      namesIn(join(directory, prefix), findings)
        .filter((rest) => /^[0-9a-f]{38}$/.test(rest))
        .map((rest) => prefix + rest),
    );
  return { directory, looseIds, packs: listPacks(join(directory, 'pack'), findings) };
}
