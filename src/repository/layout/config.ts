// Takes from a repository's config what says how to read and add to the repository. Nothing else is taken, as it may be
// hostile.

import { runAll } from '../../base/steps.js';
import { latin1, NEWLINE } from '../../base/text.js';
import { type ConfigListener, parseConfig } from '../../git/config.js';

/** Every value has one character for each of its bytes. */
export interface FormatSettings {
  /** The value of `core.repositoryformatversion`. */
  version: string | undefined;
  /** The `extensions.*` settings, by their names in lower case. */
  extensions: Map<string, string>;
  /** Whether the repository is a partial clone, which may lack what its remote has promised. */
  isPartial: boolean;
  /** The value of `core.sharedRepository`. */
  sharedRepository: string | undefined;
  /** The number of the line that could not be parsed, if there is one. The settings are then those before it. */
  badLine: number | undefined;
}

export interface ConfigOptions {
  /**
   * Whether each line is read on its own, as isomorphic-git reads it. A repository that it has once used may hold
   * values such as `CORP\jdoe` without an escape. A line that cannot be read then counts only if it may be about the format.
   */
  skipsBadLines: boolean;
}

export function readFormatSettings(config: Uint8Array, options?: ConfigOptions): FormatSettings {
  const settings: FormatSettings = {
    version: undefined,
    extensions: new Map(),
    isPartial: false,
    sharedRepository: undefined,
    badLine: undefined,
  };
  let section = '';
  const listener: ConfigListener = {
    section(name) {
      section = latin1(name.subarray(0, 100));
    },
    entry(keyBytes, valueBytes) {
      const key = latin1(keyBytes);
      const value = valueBytes ? latin1(valueBytes) : 'true';
      if (section === 'core' && key === 'repositoryformatversion') settings.version = value;
      else if (section === 'core' && key === 'sharedrepository') settings.sharedRepository = value;
      else if (/^extensions($|\.)/.test(section))
        settings.extensions.set(`${section}.${key}`.replace(/^\w+\./, ''), value);
      else if (section.startsWith('remote.'))
        settings.isPartial ||=
          key === 'partialclonefilter' || (key === 'promisor' && !/^(false|no|off|0|)$/i.test(value));
    },
  };
  for (let start = 0, end = 0; start < config.length && !settings.badLine; start = end) {
    end = (options?.skipsBadLines && config.indexOf(NEWLINE, start) + 1) || config.length;
    const part = config.subarray(start, end);
    const syntaxError = runAll(parseConfig(part, listener));
    if (syntaxError < 0) continue;
    const line = latin1(part.subarray(0, 100)).trim();
    if (line.startsWith('[')) section = '';
    const isAboutFormat =
      /^extensions/.test(section) || /^(\[\s*(core|extensions)|repositoryformatversion)/i.test(line);
    if (isAboutFormat || !options?.skipsBadLines)
      settings.badLine = 1 + config.subarray(0, start + syntaxError).filter((byte) => byte === NEWLINE).length;
  }
  settings.isPartial ||= settings.extensions.has('partialclone');
  return settings;
}
