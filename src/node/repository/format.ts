// Reads from a repository's config whether we can use it, and where its refs are.

import { checkFormat, type Format } from '../../repository/layout/format.js';
import { pathFromBytes } from '../../repository/layout/paths.js';
import { readWholeFile } from '../io/file-source.js';
import { isPresent, joinPath, pathFrom } from '../io/paths.js';

export interface RepositoryFormat extends Omit<Format, 'refsFolder'> {
  /** The folder that holds `HEAD` and the shared refs. It is the common directory, unless the config names another. */
  refsDir: string;
}

const LONGEST_CONFIG = 16 << 20;

/** Throws for a repository that we cannot read in full, or that git would refuse. */
export function readFormat(commonDir: string): RepositoryFormat {
  const path = joinPath(commonDir, 'config');
  const { refsFolder, ...format } = checkFormat(
    commonDir,
    isPresent(path) ? readWholeFile(path, LONGEST_CONFIG) : undefined,
  );
  const refsDir = refsFolder ? pathFrom(commonDir, pathFromBytes(Buffer.from(refsFolder, 'latin1'))) : commonDir;
  return { ...format, refsDir };
}
