// Takes the place of isomorphic-git's `indexPack`, which checks nothing.

import { invalidValue, withCode } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';
import { inMemory } from '../../git/inflate/inflater.js';
import { indexAsItIs } from '../../pack/finish-pack.js';
import { verifySource } from '../../pack/input.js';
import { ID_WORDS, idToHex } from '../../pack/objects/ids.js';
import { toPackRequest } from '../../pack/options.js';
import { PackRefusedError } from '../../pack/refusal.js';
import { indexPathOf } from '../../repository/layout/paths.js';
import { receiverStore } from '../../repository/receive/receiver-store.js';
import type { GuardOptions } from '../options.js';
import { withAdvice } from './advice.js';
import { type Listeners, Progress } from './progress.js';
import type { Session } from './session.js';

/**
 * A thin pack stays thin, as isomorphic-git leaves it. No ref is written, so the pack's links are not checked, which
 * `git index-pack` does not do either.
 */
export async function indexPack(
  { git, call, repository }: Session,
  options: GuardOptions,
): Promise<{ oids: string[] }> {
  const { dir, filepath } = call;
  for (const name of ['dir', 'filepath'])
    if (call[name] === undefined) throw new git.Errors.MissingParameterError(name);
  // Isomorphic-git would write the index over such a pack.
  if (!`${filepath}`.endsWith('.pack')) throw invalidValue('filepath', "a path that ends in '.pack'", filepath);
  await repository.checkUsable();
  const path = dir ? `${dir}/${filepath}` : `${filepath}`;
  const pack = await repository.writer.fs.read(path);
  if (!pack) throw Object.assign(withCode('ENOENT', new Error(`'${escapeControls(path)}' is missing`)), { path });

  const progress = new Progress(call as Listeners);
  const request = toPackRequest(options);
  request.store = receiverStore(repository, await repository.run(repository.format()), request.options.maxInMemory);
  request.onEntryRead = (read, declared) => progress.received(read, declared);
  request.onProgress = (bytesDone) => progress.resolved(bytesDone / pack.length);
  const { result, extra } = await verifySource(inMemory(pack), request, async (sound) => {
    const { ids, count } = sound.entries;
    const oids = Array.from({ length: count }, (_, entry) => idToHex(ids, ID_WORDS * entry)).sort();
    return { oids, index: (await sound.context.pace.run(indexAsItIs(sound))).index };
  });
  if (!extra) throw withAdvice(new PackRefusedError(result.findings), { lacksDepth: false });
  await progress.settled();
  for (const finding of result.findings) await options.onWarning?.(finding);
  await repository.writer.fs.write(indexPathOf(path), extra.index);
  return { oids: extra.oids };
}
