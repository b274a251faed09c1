// Mends what a crash or a power cut has left in a repository. This runs before isomorphic-git tells the server which
// objects it has, so that one fetch is enough.

import type { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import { CorruptObjectError, PROBLEM_IDS } from '../../git/problems.js';
import { finishPack } from '../../pack/finish-pack.js';
import { PackIndex } from '../../pack/idx/decode.js';
import { FAN_OUT_LENGTH } from '../../pack/idx/format.js';
import { verifySource } from '../../pack/input.js';
import { toPackRequest } from '../../pack/options.js';
import { indexPathOf, packsAmong } from '../../repository/layout.js';
import { findBoundaries } from '../../repository/scan-objects.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { isStaleTemporary } from '../fs/safe-writer.js';
import type { LocalRepository } from './local.js';

const SECTOR_LENGTH = 512;

/** Sectors that never reached the disk read as zeros. Looking for them is far quicker than the index's checksum. */
function hasZeroedSector(index: Uint8Array): boolean {
  const isZero = (start: number, length: number): boolean =>
    index.subarray(start, start + length).every((byte) => byte === 0);
  // A fan-out table can be all zeros, so the search starts after it.
  for (let at = FAN_OUT_LENGTH + SECTOR_LENGTH; at + SECTOR_LENGTH <= index.length; at += SECTOR_LENGTH)
    if (index[at] === 0 && isZero(at, SECTOR_LENGTH)) return true;
  return isZero(index.length - DIGEST_LENGTH, DIGEST_LENGTH);
}

function parseIndex(bytes: Uint8Array): PackIndex | undefined {
  try {
    return hasZeroedSector(bytes) ? undefined : new PackIndex(bytes);
  } catch (error) {
    if (error instanceof CorruptObjectError) return undefined;
    throw error;
  }
}

/** Gives nothing if the pack is damaged. The rules are not applied, since the pack was accepted when it was stored. */
async function indexAgain(local: LocalRepository, pack: string, signal: WebSignal): Promise<Uint8Array | undefined> {
  const request = toPackRequest({ ignore: PROBLEM_IDS, maxFindings: 0, signal });
  const { extra } = await verifySource(await local.files.sourceOf(pack), request, (sound) =>
    sound.context.pace.run(finishPack(sound, { write() {} })),
  );
  return extra?.index;
}

/**
 * A damaged index is made again from its pack. A damaged pack loses its index, so that nobody counts on its objects and
 * the server sends them again. The pack itself is kept.
 */
async function mendPack(local: LocalRepository, pack: string, signal: WebSignal): Promise<void> {
  const { files, fs, writer } = local;
  const indexPath = indexPathOf(pack);
  const index = parseIndex(await files.openIndex(indexPath));
  if (index && (!(await files.canReadPart()) || (await files.trailerOf(pack)) === index.packChecksum)) return;
  const mended = await indexAgain(local, pack, signal);
  files.indexes.delete(indexPath);
  await (mended ? writer.replace(indexPath, mended) : fs.remove(indexPath));
}

export async function mendRepository(local: LocalRepository, pace: Pace, signal: WebSignal): Promise<void> {
  const objects = `${local.gitDir}/objects`;
  const names = await local.fs.namesIn(`${objects}/pack`);
  for (const name of names.filter(isStaleTemporary)) await local.writer.discard(`${objects}/pack/${name}`);
  for (const { file, hasIndex } of packsAmong(local.files, `${objects}/pack`, names))
    if (hasIndex) await mendPack(local, file, signal);
  if (await local.readShallow()) return;
  await local.writeShallow(await pace.run(findBoundaries(await local.openDatabase(pace), local.files, objects)));
}
