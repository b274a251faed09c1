import type { Work } from '../../base/steps.js';
import { hashLooseFile } from '../../git/loose-object.js';
import { streamDamage } from '../../git/stream-damage.js';
import { OBJECT_TYPES } from '../../object/header.js';
import { errorAt, findingFor, type Place } from '../../pack/objects/findings.js';
import { ID_WORDS, idToHex } from '../../pack/objects/ids.js';
import { Judge, shouldStream } from '../../pack/objects/judge.js';
import { sourceOf, withFile } from '../io/file-source.js';
import type { RegularFile } from '../io/read.js';
import { loosePath } from '../repository/object-directory.js';
import { type TaskContext, type TaskKind, type TaskRunner, WORK_PER_TASK } from '../threads/task.js';
import { type Assignment, type AuditNews, ThreadAudit } from './news.js';

/** As on a shelf. */
export interface LooseObjects {
  directory: string;
  ids: Int32Array;
  types: Uint8Array;
  isKnown: Uint8Array | undefined;
}

export type LooseBatch = LooseObjects & { objectsPerTask: number };

const USUAL_INFLATION = 4;

export function placeOfLoose({ directory, ids }: LooseObjects, entry: number): Place & { file: string } {
  const id = idToHex(ids, ID_WORDS * entry);
  return { file: loosePath(directory, id), offset: 0, id };
}

function looseTasks(batch: LooseBatch & Assignment, { pace, expect }: TaskContext): TaskRunner<AuditNews> {
  const { types, isKnown, objectsPerTask, rules } = batch;
  const audit = new ThreadAudit(batch);
  const judge = new Judge(audit);

  function* verify(entry: number, file: RegularFile, place: Place): Work<number> {
    expect(4 * WORK_PER_TASK + USUAL_INFLATION * file.size);
    const { type, content, id, end } = yield* hashLooseFile(
      sourceOf(file),
      (header) => !shouldStream(header.type, header.size, rules) && header.type !== 'blob',
    );
    audit.counts[OBJECT_TYPES.indexOf(type)]++;
    if (id.equals(place.id)) types[entry] = OBJECT_TYPES.indexOf(type) + 1;
    else audit.findings.add(errorAt(place, 'hashMismatch', `the content hashes to ${id}`));
    if (content && !isKnown?.[entry]) yield* judge.judge(type, content, () => place) ?? [];
    if (end < file.size) audit.findings.add(findingFor(streamDamage('trailing'), { ...place, offset: end }));
    return file.size;
  }

  function* verifyFrom(first: number): Work {
    for (let entry = first; entry < Math.min(first + objectsPerTask, types.length); entry++, yield WORK_PER_TASK) {
      const place = placeOfLoose(batch, entry);
      let stored = 0;
      try {
        stored = yield* withFile(place.file, (file) => verify(entry, file, place));
      } catch (error) {
        audit.findings.add(findingFor(error, place));
      }
      pace.advance(stored, 0);
    }
  }

  return {
    async run(task) {
      await pace.run(verifyFrom(task * objectsPerTask));
      return audit.takeNews();
    },
  };
}

export const LOOSE_TASKS: TaskKind<LooseBatch & Assignment, AuditNews> = { name: 'loose', start: looseTasks };
