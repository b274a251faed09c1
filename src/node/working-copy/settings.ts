// Holds git's settings, from all the places that they come from. Names and values have one character for each byte.

import { withCode } from '../../base/errors.js';
import { decodeLatin1, escapeControls } from '../../base/text.js';

/** A key without `=` has the value true. */
export type Section = Map<string, string | true>;

export function badConfig(reason: string): Error {
  return withCode('ERR_UNSUPPORTED_REPOSITORY', new Error(`git's config ${escapeControls(reason)}`));
}

export function toBoolean(name: string, value: string | true): boolean {
  if (value === true || /^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  if (/^[-+]?\d+[kmg]?$/i.test(value)) return Number.parseInt(value, 10) !== 0;
  throw badConfig(`has '${decodeLatin1(value.slice(0, 100))}' for ${name}, which must be true or false`);
}

export class Settings {
  /** A section's name is in lower case, and is followed by a dot and its subsection if it has one. */
  readonly sections = new Map<string, Section>();

  section(name: string): Section {
    const section = this.sections.get(name) ?? new Map();
    this.sections.set(name, section);
    return section;
  }

  text(section: string, key: string): string | undefined {
    const value = this.sections.get(section)?.get(key.toLowerCase());
    return value === true ? 'true' : value;
  }

  flag(section: string, key: string, byDefault = false): boolean {
    const value = this.text(section, key);
    return value === undefined ? byDefault : toBoolean(`${section}.${key}`, value);
  }
}
