// Defines the tasks that verify loose objects. Each takes a few of them, and any thread can run it.

import type { Work } from '../../base/steps.js';
import { hashLooseFile } from '../../git/loose-object.js';
import { streamDamage } from '../../git/stream-damage.js';
import { OBJECT_TYPES } from '../../object/header.js';
import { ObjectCheck, shouldStream } from '../../pack/fsck/check-object.js';
import { errorAt, findingFor, type Place } from '../../pack/fsck/findings.js';
import { ID_WORDS, idToHex } from '../../pack/objects/ids.js';
import { loosePath } from '../../repository/layout/paths.js';
import { sourceOf, withFile } from '../io/file-source.js';
import { joinPath } from '../io/paths.js';
import type { RegularFile } from '../io/read.js';
import { type TaskContext, type TaskKind, type TaskRunner, WORK_PER_TASK } from '../threads/task.js';
import { type TaskResult, ThreadContext, type ThreadSetup } from './task-result.js';

/** These are the loose objects of one directory. The arrays are shared by threads, and mean what they do for a pack. */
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
  return { file: loosePath({ join: joinPath }, directory, id), offset: 0, id };
}

function looseTasks(batch: LooseBatch & ThreadSetup, { pace, expect }: TaskContext): TaskRunner<TaskResult> {
  const { types, isKnown, objectsPerTask, options } = batch;
  const context = new ThreadContext(batch, pace);
  const objectCheck = new ObjectCheck(context);

  function* verify(entry: number, file: RegularFile, place: Place): Work<number> {
    expect(4 * WORK_PER_TASK + USUAL_INFLATION * file.size);
    const { type, content, id, end } = yield* hashLooseFile(
      sourceOf(file),
      (header) => !shouldStream(header.type, header.size, options) && header.type !== 'blob',
    );
    context.counts[OBJECT_TYPES.indexOf(type)]++;
    if (id.equals(place.id)) types[entry] = OBJECT_TYPES.indexOf(type) + 1;
    else context.findings.add(errorAt(place, 'hashMismatch', `the content hashes to ${id}`));
    if (content && !isKnown?.[entry]) yield* objectCheck.check(type, content, () => place) ?? [];
    if (end < file.size) context.findings.add(findingFor(streamDamage('trailing'), { ...place, offset: end }));
    return file.size;
  }

  function* verifyFrom(first: number): Work {
    for (let entry = first; entry < Math.min(first + objectsPerTask, types.length); entry++, yield WORK_PER_TASK) {
      const place = placeOfLoose(batch, entry);
      let stored = 0;
      try {
        stored = yield* withFile(place.file, (file) => verify(entry, file, place));
      } catch (error) {
        context.findings.add(findingFor(error, place));
      }
      pace.advance(stored, 0);
    }
  }

  return {
    async run(task) {
      await pace.run(verifyFrom(task * objectsPerTask));
      return context.takeResult();
    },
  };
}

export const LOOSE_TASKS: TaskKind<LooseBatch & ThreadSetup, TaskResult> = { name: 'loose', start: looseTasks };
