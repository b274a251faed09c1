import fs from 'node:fs';
import { digestToHex } from '../../base/hex.js';
import type { Pace } from '../../base/pace.js';
import { CorruptObjectError } from '../../git/problems.js';
import { PACK_HEADER_LENGTH, parsePackHeader } from '../../pack/data/decode.js';
import { PackIndex } from '../../pack/idx/decode.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';
import type { RegularFile } from '../io/read.js';
import type { ThreadPool } from '../threads/pool.js';
import { WORK_PER_TASK } from '../threads/task.js';
import { buildDeltaGraph, type DeltaGraph, NONE, WAITING } from './delta-graph.js';
import { errorAt, findingFor, findingInFile, type Place, type PlainFinding } from './findings.js';
import type { Rules } from './judge.js';
import { layoutByScanning, layoutFromIndex, type PackFile, type PackLayout, readIndex } from './pack-layout.js';
import { PackReader } from './pack-reader.js';
import { checkTrailer, PACK_TASKS, placesIn } from './pack-tasks.js';

/** What one call to verify shares among all its files. */
export interface Verification {
  rules: Rules;
  pool: ThreadPool;
  pace: Pace;
  signal: AbortSignal | undefined;
  findings: PlainFinding[];
}

export function indexPathOf(packPath: string): string {
  return `${packPath.replace(/\.pack$/, '')}.idx`;
}

/** A pack whose trailer differs from the index's copy is either damaged, or not the pack that was indexed. */
async function checkBelongsTo(pack: PackFile, index: PackIndex, reader: PackReader, pace: Pace): Promise<void> {
  if (index.packChecksum === digestToHex(reader.bytes(pack.end, pack.end + DIGEST_LENGTH))) return;
  if ((await checkTrailer(pack, reader, pace)).length > 0) return;
  throw new CorruptObjectError(
    'badPackIndex',
    'the index was made for another pack',
    index.bytes.length - 2 * DIGEST_LENGTH,
  );
}

async function indexedLayout(pack: PackFile, reader: PackReader, run: Verification): Promise<PackLayout | undefined> {
  const indexPath = indexPathOf(pack.file);
  if (!fs.existsSync(indexPath)) return undefined;
  try {
    const index = await readIndex(indexPath, run.signal);
    await checkBelongsTo(pack, index, reader, run.pace);
    const layout = layoutFromIndex(index);
    if (index.count !== pack.count) {
      const message = `the pack declares ${pack.count} objects, but its index has ${index.count}`;
      run.findings.push(errorAt({ file: pack.file, offset: 8 }, 'badPack', message));
    }
    return index.count > 0 ? layout : undefined;
  } catch (error) {
    run.findings.push(findingInFile(error, indexPath));
    return undefined;
  }
}

/** Reports the deltas that no thread came to. */
function reportUnreached(
  graph: DeltaGraph,
  placeOf: (entry: number) => Place,
  isIndexed: (id: string) => boolean,
  findings: PlainFinding[],
): void {
  const { status, refDeltas, refBases, firstChild, nextSibling } = graph;
  refDeltas.forEach((entry, i) => {
    if (status[entry] !== WAITING) return;
    const place = placeOf(entry);
    const baseId = digestToHex(refBases, DIGEST_LENGTH * i);
    if (baseId === place.id) findings.push(errorAt(place, 'badDelta', 'the delta refers to itself'));
    else if (isIndexed(baseId))
      findings.push(errorAt(place, 'badDelta', `the delta's base, ${baseId}, cannot be read`));
    else findings.push({ ...errorAt(place, 'missingBase', `the pack lacks the delta's base, ${baseId}`), baseId });
  });
  for (let base = 0; base < status.length; base++) {
    for (let entry = firstChild[base]; entry !== NONE; entry = nextSibling[entry]) {
      if (status[entry] !== WAITING) continue;
      findings.push(
        errorAt(placeOf(entry), 'badDelta', `the delta's base, at offset ${placeOf(base).offset}, cannot be read`),
      );
    }
  }
}

function readHeader(file: string, size: number, reader: PackReader): PackFile {
  const count = parsePackHeader(reader.bytes(0, PACK_HEADER_LENGTH));
  if (size < PACK_HEADER_LENGTH + DIGEST_LENGTH) throw new CorruptObjectError('badPack', 'the pack is cut short', size);
  return { file, count, end: size - DIGEST_LENGTH };
}

export async function verifyPackFile(file: string, opened: RegularFile, run: Verification): Promise<void> {
  const { rules, pool, pace, findings } = run;
  const { size } = opened;
  const reader = new PackReader(opened, pace);
  let pack: PackFile;
  try {
    pack = readHeader(file, size, reader);
  } catch (error) {
    findings.push(findingInFile(error, file));
    return;
  }
  pool.prepare(size + WORK_PER_TASK * Math.min(pack.count, size), pack.count);
  const layout = (await indexedLayout(pack, reader, run)) ?? (await layoutByScanning(pack, reader, pace, findings));
  const placeOf = placesIn(file, layout);
  const graph = await buildDeltaGraph(layout.offsets, pack.end, reader, pace, (entry, error) => {
    findings.push(findingFor(error, placeOf(entry)));
  });
  await pool.run(PACK_TASKS, { pack, layout, graph, rules }, 1 + graph.roots.length, (found) => {
    for (const finding of found) findings.push(finding);
  });
  reportUnreached(
    graph,
    placeOf,
    (id) => layout.index !== undefined && new PackIndex(layout.index.bytes).has(id),
    findings,
  );
  pace.advance(PACK_HEADER_LENGTH + DIGEST_LENGTH);
}
