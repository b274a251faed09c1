// The tasks for one pack: the first checks its trailer, and each other reads one whole object and all deltas on it.

import fs from 'node:fs';
import { digestToHex } from '../../base/hex.js';
import type { Pace } from '../../base/pace.js';
import { checkSize } from '../../git/size-limit.js';
import { streamDamage } from '../../git/stream-damage.js';
import { hashObject } from '../../object/hash-object.js';
import type { ObjectType } from '../../object/header.js';
import { objectSink } from '../../object/object-hasher.js';
import { allocate, recycle } from '../../pack/data/recycling.js';
import { applyDelta } from '../../pack/delta/apply.js';
import { BaseChain } from '../../pack/delta/base-chain.js';
import { PackIndex } from '../../pack/idx/decode.js';
import { Sha1 } from '../../sha1/context.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';
import { openRegularFile } from '../io/read.js';
import { type TaskContext, type TaskKind, type TaskRunner, WORK_PER_TASK } from '../threads/task.js';
import { claim, claimChildren, type DeltaGraph } from './delta-graph.js';
import { errorAt, findingFor, type Place, type PlainFinding } from './findings.js';
import { Judge, LARGEST_BUFFERED_BLOB, type Rules } from './judge.js';
import type { PackFile, PackLayout } from './pack-layout.js';
import { type Extent, PackReader } from './pack-reader.js';

export interface PackBatch {
  pack: PackFile;
  layout: PackLayout;
  graph: DeltaGraph;
  rules: Rules;
}

const HASH_STEP = 1 << 18;

export async function checkTrailer({ file, end }: PackFile, reader: PackReader, pace: Pace): Promise<PlainFinding[]> {
  const place = { file, offset: end };
  try {
    const context = new Sha1();
    for (let at = 0; at < end; at += HASH_STEP) {
      context.update(reader.bytes(at, Math.min(end, at + HASH_STEP)));
      if (pace.advance(0, HASH_STEP)) await pace.rest();
    }
    const matches = context.digestHex() === digestToHex(reader.bytes(end, end + DIGEST_LENGTH));
    return matches ? [] : [errorAt(place, 'badPack', 'the pack fails its checksum')];
  } catch (error) {
    return [findingFor(error, place)];
  }
}

/** Gives an entry's place, with the id that the index has for it. */
export function placesIn(file: string, { offsets, index }: PackLayout): (entry: number) => Place {
  if (!index) return (entry) => ({ file, offset: offsets[entry] });
  const parsed = new PackIndex(index.bytes);
  return (entry) => ({ file, offset: offsets[entry], id: parsed.idAt(index.positionOfEntry[entry]) });
}

/** Hashing a large object in one call would keep the event loop waiting. */
async function hashInSteps(type: ObjectType, content: Uint8Array, pace: Pace): Promise<ObjectId> {
  const sink = objectSink(type, content.length);
  for (let at = 0; at < content.length; at += HASH_STEP) {
    if (pace.advance(0, sink.write(content.subarray(at, at + HASH_STEP)))) await pace.rest();
  }
  return sink.end();
}

function packTasks(
  { pack, layout, graph, rules }: PackBatch,
  { pace, expect }: TaskContext,
): TaskRunner<PlainFinding[]> {
  const { offsets } = layout;
  const opened = openRegularFile(pack.file);
  const reader = new PackReader(opened, pace);
  const judge = new Judge(rules);
  const placeOf = placesIn(pack.file, layout);
  const index = layout.index && { parsed: new PackIndex(layout.index.bytes), positions: layout.index.positionOfEntry };

  function extentOf(entry: number): Extent & { kind: string } {
    const end = Math.min(offsets[entry + 1], pack.end);
    const { kind, length, size } = reader.header(offsets[entry], end);
    return { kind, start: offsets[entry] + length, end, size };
  }

  async function load(
    extent: Extent,
    base: Uint8Array | undefined,
  ): Promise<{ content: Uint8Array; consumed: number }> {
    checkSize(extent.size, rules.maxInMemory);
    const { bytes, consumed } = reader.inflateSmall(extent) ?? (await reader.inflateLarge(extent));
    if (!base) return { content: bytes, consumed };
    const content = applyDelta(base, bytes, rules.maxInMemory, allocate);
    recycle(bytes);
    return { content, consumed };
  }

  function checkStorage(
    entry: number,
    { start, end }: Extent,
    consumed: number,
    place: Place,
    findings: PlainFinding[],
  ): void {
    if (start + consumed < end) findings.push(findingFor(streamDamage('trailing'), place));
    else if (index && reader.crc(offsets[entry], end) !== index.parsed.crcAt(index.positions[entry])) {
      findings.push(errorAt(place, 'badPackIndex', 'the entry does not have the CRC that the index gives'));
    }
  }

  async function verifyFamily(root: number): Promise<PlainFinding[]> {
    const findings: PlainFinding[] = [];
    const chain = new BaseChain(async (entry, base) => {
      const { content } = await load(extentOf(entry), base);
      if (pace.advance(0, content.length)) await pace.rest();
      return content;
    });
    let type: ObjectType = 'blob';
    claim(graph, root);
    for (let entry: number | undefined = root; entry !== undefined; entry = chain.nextDelta()) {
      const place = placeOf(entry);
      let content: Uint8Array | undefined;
      try {
        const base = entry === root ? undefined : await chain.takeBase();
        const extent = extentOf(entry);
        if (!base) type = extent.kind as ObjectType;
        expect(WORK_PER_TASK + (base?.length ?? extent.size));
        let id: ObjectId;
        let consumed: number;
        if (!base && judge.shouldStream(type, extent.size)) {
          const sink = objectSink(type, extent.size);
          consumed = await reader.stream(extent, (chunk) => sink.write(chunk));
          id = sink.end();
        } else {
          ({ content, consumed } = await load(extent, base));
          id =
            content.length > LARGEST_BUFFERED_BLOB ? await hashInSteps(type, content, pace) : hashObject(type, content);
        }
        judge.judge(type, id, content, place, findings);
        checkStorage(entry, extent, consumed, place, findings);
        chain.push(entry, content, claimChildren(graph, entry, id));
      } catch (error) {
        findings.push(findingFor(error, place));
      }
      const stored = Math.min(offsets[entry + 1], pack.end) - offsets[entry];
      if (pace.advance(stored, WORK_PER_TASK + (content?.length ?? 0))) await pace.rest();
    }
    return findings;
  }

  return {
    run(task) {
      return task === 0 ? checkTrailer(pack, reader, pace) : verifyFamily(graph.roots[task - 1]);
    },
    close: () => fs.closeSync(opened.fd),
  };
}

export const PACK_TASKS: TaskKind<PackBatch, PlainFinding[]> = { name: 'pack', start: packTasks };
