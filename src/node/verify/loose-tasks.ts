import { LooseParser } from '../../git/loose-parser.js';
import { MAX_INFLATION } from '../../git/size-limit.js';
import { streamDamage } from '../../git/stream-damage.js';
import { objectSink } from '../../object/object-hasher.js';
import type { ObjectId } from '../../sha1/object-id.js';
import type { Sink } from '../../sha1/stream.js';
import { type RegularFile, readAt, withRegularFile } from '../io/read.js';
import { loosePath } from '../repository/locate.js';
import { type TaskContext, type TaskKind, type TaskRunner, WORK_PER_TASK } from '../threads/task.js';
import { findingFor, type Place, type PlainFinding } from './findings.js';
import { inflateAtOnce, inflateFromFile } from './inflate.js';
import { Judge, LARGEST_BUFFERED_BLOB, type Rules } from './judge.js';

export interface LooseBatch {
  directory: string;
  ids: string[];
  rules: Rules;
}

const LARGEST_FILE_READ_AT_ONCE = 1 << 20;
const USUAL_INFLATION = 4;

function looseTasks({ directory, ids, rules }: LooseBatch, { pace, expect }: TaskContext): TaskRunner<PlainFinding[]> {
  const judge = new Judge(rules);

  async function inflateInto(parser: LooseParser, { fd, size }: RegularFile): Promise<number> {
    if (size === 0) throw streamDamage('empty');
    const compressed = size <= LARGEST_FILE_READ_AT_ONCE ? readAt(fd, Buffer.allocUnsafe(size), 0) : undefined;
    const whole = compressed && inflateAtOnce(compressed, USUAL_INFLATION * size, LARGEST_BUFFERED_BLOB);
    if (!whole) return inflateFromFile(fd, 0, size, pace, (chunk) => parser.push(chunk));
    parser.push(whole.bytes);
    return whole.consumed;
  }

  async function verify(file: RegularFile, place: Place, findings: PlainFinding[]): Promise<void> {
    expect(WORK_PER_TASK + USUAL_INFLATION * file.size);
    let sink!: Sink<ObjectId>;
    let content: Uint8Array | undefined;
    const parser = new LooseParser(({ type, size }) => {
      judge.shouldStream(type, size);
      sink = objectSink(type, size);
      if (type !== 'blob') content = new Uint8Array(Math.min(size, MAX_INFLATION * file.size));
      return (chunk, offset) => {
        sink.write(chunk);
        content?.set(chunk, offset);
      };
    });
    const consumed = await inflateInto(parser, file);
    const { type, size } = parser.end();
    judge.judge(type, sink.end(), content, place, findings);
    if (consumed < file.size) findings.push(findingFor(streamDamage('trailing'), { ...place, offset: consumed }));
    pace.advance(file.size, size);
  }

  return {
    async run(index) {
      const place = { file: loosePath(directory, ids[index]), offset: 0, id: ids[index] };
      const findings: PlainFinding[] = [];
      await withRegularFile(place.file, (file) => verify(file, place, findings)).catch((error) => {
        findings.push(findingFor(error, place));
      });
      return findings;
    },
  };
}

export const LOOSE_TASKS: TaskKind<LooseBatch, PlainFinding[]> = { name: 'loose', start: looseTasks };
