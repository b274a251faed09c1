/**
 * Git's variables for a test or a benchmark. They shut out the machine's and the user's configuration, and pin the two
 * formats whose defaults git 3.0 changes. Older gits lack the flag `--ref-format`, but pass over its variable.
 */
export const GIT_ENV = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_ATTR_NOSYSTEM: '1',
  GIT_DEFAULT_HASH: 'sha1',
  GIT_DEFAULT_REF_FORMAT: 'files',
};
