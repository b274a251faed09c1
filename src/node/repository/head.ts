import fs from 'node:fs';
import { join } from 'node:path';
import { withCode } from '../../base/errors.js';
import { decodeExactly, printable } from '../../base/text.js';
import { ObjectId } from '../../sha1/object-id.js';
import { LineReader } from '../lines/line-reader.js';
import { type Repository, readGitFile, refuseOtherHash, repositoryOfWorkTree } from './locate.js';

/** Git's own limit. */
const MAX_SYMBOLIC_REFS = 5;

async function readPackedRef(commonDir: string, name: string): Promise<string | undefined> {
  const path = join(commonDir, 'packed-refs');
  if (!fs.statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
  const reader = await LineReader.open(path);
  try {
    for await (const line of reader) if (line.slice(41) === name) return line.slice(0, 40);
    return undefined;
  } finally {
    await reader.close();
  }
}

async function resolveHead({ gitDir, commonDir }: Repository): Promise<ObjectId | undefined> {
  let value = await readGitFile(join(gitDir, 'HEAD'));
  for (let depth = 0; value !== undefined && depth <= MAX_SYMBOLIC_REFS; depth++) {
    if (ObjectId.isId(value.trim())) return ObjectId.fromHex(value.trim());
    const name = /^ref:\s*(refs\/[^\s\0]+)/.exec(value)?.[1];
    if (!name || name.includes('..')) break;
    value = (await readGitFile(join(commonDir, name))) ?? (await readPackedRef(commonDir, name));
  }
  return undefined;
}

/** The commit that git records for a repository inside a work tree; nothing if the folder's `.git` is no repository. */
export async function checkedOutCommit(folder: Buffer): Promise<ObjectId | undefined> {
  const refuse = (reason: string): never => {
    throw withCode('ERR_UNSUPPORTED_REPOSITORY', new Error(`the repository in '${printable(folder)}' ${reason}`));
  };
  const repository = await repositoryOfWorkTree(decodeExactly(folder) ?? refuse('has a path that is not UTF-8'));
  if (!repository) return undefined;
  await refuseOtherHash(repository.commonDir);
  return (await resolveHead(repository)) ?? refuse('has no commit checked out, or keeps its refs in a reftable');
}
