// Reads from a repository's config whether we can use it, and where its refs are.

import { runAll, type Steps } from '../../base/steps.js';
import type { Format } from '../../repository/layout/format.js';
import { asOwnFault } from '../../repository/receive/receiver-store.js';
import { Repository } from '../../repository/repository.js';
import { DiskFiles } from './disk-files.js';

/** Throws for a repository that we cannot read in full, or that git would refuse. */
export function readFormat(commonDir: string): Format {
  try {
    // The files of this machine never make a generator wait.
    return runAll(new Repository({ files: new DiskFiles(), gitDir: commonDir }).format() as Steps<Format>);
  } catch (error) {
    throw asOwnFault(error);
  }
}
