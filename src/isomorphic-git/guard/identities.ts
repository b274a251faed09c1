// Refuses an identity that could pass for more than itself. With a newline in its name, an author can forge a committer,
// and the commit still keeps every rule.

import { escapeControls } from '../../base/text.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { CorruptObjectError, type ProblemId } from '../../git/problems.js';
import type { Call, IsomorphicGit } from '../commands.js';
import type { FsRepository } from '../repository/fs-repository.js';

const FORBIDDEN = /[\0\n<>]/;

const PROBLEM_OF_FIELD: Record<string, ProblemId> = {
  name: 'badName',
  email: 'badEmail',
  timestamp: 'badDate',
  timezoneOffset: 'badTimezone',
};

function refusal(field: string, label: string, value: string): CorruptObjectError {
  const message = `${label} must not hold a newline, a NUL or an angle bracket, but is '${escapeControls(value)}'`;
  return new CorruptObjectError(PROBLEM_OF_FIELD[field], message);
}

/** Looks at the identities among a call's arguments, and those of the commit or tag that it is given to write. */
export function findBadIdentity(call: Call): CorruptObjectError | undefined {
  for (const holder of [call, call.commit, call.tag, call.object] as (Call | undefined)[]) {
    for (const role of ['author', 'committer', 'tagger']) {
      const identity = holder?.[role] as Call | undefined;
      for (const field of Object.keys(PROBLEM_OF_FIELD)) {
        const value = `${identity?.[field]}`;
        if (FORBIDDEN.test(value)) return refusal(field, `${role}.${field}`, value);
      }
    }
  }
  return undefined;
}

/** Throws if a commit or a tag has been given such an identity from the config. */
export async function checkConfiguredIdentity(
  git: IsomorphicGit,
  repository: FsRepository,
  content: Uint8Array,
): Promise<void> {
  // A value can hold a newline only by way of a backslash.
  if (!/[\0\\<>]/.test(decodeUtf8(await repository.run(repository.config())))) return;
  const fs = repository.writer.fs.identity;
  for (const field of ['name', 'email']) {
    const value = `${await git.getConfig({ fs, gitdir: repository.gitDir, path: `user.${field}` })}`;
    if (FORBIDDEN.test(value) && decodeUtf8(content).includes(value))
      throw refusal(field, `the config's user.${field}`, value);
  }
}
