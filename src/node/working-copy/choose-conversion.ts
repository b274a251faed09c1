// Decides from a file's attributes and git's settings what git does to its content before storing it.

import { decodeLatin1 } from '../../base/text.js';
import { type Conversion, cannotConvert, ONLY_LINE_ENDINGS } from '../convert/conversion.js';
import type { AttributeValue } from './attributes.js';
import type { Settings } from './settings.js';

type Values = Map<string, AttributeValue>;

const LFS_COMMAND = /(^|[/\\"'])git[- ]lfs(\.exe)?["']? +(clean|filter-process)\b/;

function toLineEndings(value: AttributeValue): 'text' | 'auto' | 'binary' | undefined {
  if (value === true || value === 'input') return 'text';
  if (value === false) return 'binary';
  return value === 'auto' ? 'auto' : undefined;
}

function chooseLineEndings(attributes: Values, settings: Settings): Conversion['lineEndings'] {
  const stated = toLineEndings(attributes.get('text')) ?? toLineEndings(attributes.get('crlf'));
  if (stated) return stated === 'binary' ? undefined : stated;
  const eol = attributes.get('eol');
  if (eol === 'lf' || eol === 'crlf') return 'text';
  const isInput = settings.text('core', 'autocrlf')?.toLowerCase() === 'input';
  return isInput || settings.flag('core', 'autocrlf') ? 'auto' : undefined;
}

/** Git passes over a filter that is not configured. We never run a command, so of the others only LFS can be honoured. */
function usesLfs(filter: AttributeValue, settings: Settings): boolean {
  if (typeof filter !== 'string') return false;
  const section = `filter.${filter}`;
  const command = settings.text(section, 'process') ?? settings.text(section, 'clean');
  if (!command && !settings.flag(section, 'required')) return false;
  if (!command || !LFS_COMMAND.test(command))
    throw cannotConvert(`it has the filter '${decodeLatin1(filter)}', and we never run a filter's command`);
  for (const name of settings.sections.keys()) {
    if (name.startsWith('lfs.extension.')) throw cannotConvert("it is in LFS, and we never run an extension's command");
  }
  return true;
}

function chooseEncoding(value: AttributeValue): string | undefined {
  if (value === true) throw cannotConvert('its attribute working-tree-encoding names no encoding');
  return !value || /^utf-?8$/i.test(value) ? undefined : value;
}

/** Gives nothing if git stores the bytes as they are. With `isTextAuto`, line endings are as under `* text=auto`. */
export function chooseConversion(attributes: Values, settings: Settings, isTextAuto: boolean): Conversion | undefined {
  const isLfs = usesLfs(attributes.get('filter'), settings);
  const encoding = chooseEncoding(attributes.get('working-tree-encoding'));
  const lineEndings = isTextAuto ? 'auto' : chooseLineEndings(attributes, settings);
  const hasIdent = attributes.get('ident') === true;
  if (isLfs || encoding || hasIdent) return { isLfs, encoding, lineEndings, hasIdent };
  return lineEndings && ONLY_LINE_ENDINGS[lineEndings];
}
