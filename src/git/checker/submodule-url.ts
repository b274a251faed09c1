// Decides whether a submodule's URL could pass for an option, or smuggle a line into the credential helpers' protocol.

import { latin1 } from '../../base/text.js';

/** Git has no limit, but a longer URL is no use to any server. */
export const LONGEST_URL = 1 << 20;

const ESCAPED_NEWLINE = /%0a/i;

function isBadRelativeUrl(url: string): boolean {
  if (url.includes('\n') || ESCAPED_NEWLINE.test(url.slice(url.indexOf(':') + 1))) return true;
  const dots = /\.\.?[/\\]/y;
  let climbs = false;
  let end = 0;
  for (let match = dots.exec(url); match; match = dots.exec(url)) {
    climbs ||= match[0].length === 3;
    end = dots.lastIndex;
  }
  // A relative URL such as `../:host` would replace the host when it is resolved against the superproject's URL.
  return climbs && (url[end] === ':' || url[end] === '/');
}

function isBadHost(scheme: string, hostAndPort: string): boolean {
  const colon = hostAndPort.lastIndexOf(':');
  const hasPort = colon > hostAndPort.lastIndexOf(']');
  const host = hasPort ? hostAndPort.slice(0, colon) : hostAndPort;
  const port = hasPort ? hostAndPort.slice(colon + 1) : '';
  if (hostAndPort === '' || hostAndPort[0] === ':') {
    if (scheme.toLowerCase() !== 'file' || (host === '' && port !== '')) return true;
  }
  if (/[^a-z\d._[:\]-]/i.test(host)) return true;
  return port !== '' && (/\D/.test(port) || Number(port) < 1 || Number(port) > 65535);
}

/** Removes each '..' with the segment before it. It gives nothing if there is no such segment. */
function resolveDots(path: string): string | undefined {
  const kept: string[] = [];
  for (const segment of path.split('/').slice(1)) {
    if (!/^(\.|%2e){1,2}$/i.test(segment)) kept.push(segment);
    else if (!/^(\.|%2e)$/i.test(segment) && kept.pop() === undefined) return undefined;
  }
  return kept.join('/');
}

function isBadCurlUrl(url: string): boolean {
  const parts = /^([a-z][a-z\d+.-]*):\/\/([^/?#]*)([^?#]*)/i.exec(url);
  if (!parts) return true;
  const [whole, scheme, authority, path] = parts;
  if (isBadHost(scheme, authority.slice(authority.indexOf('@') + 1)) || /%(?![\da-f]{2})/i.test(url)) return true;
  const resolved = resolveDots(path);
  return resolved === undefined || /\n|%0a/i.test(authority + resolved + url.slice(whole.length));
}

export function isBadSubmoduleUrl(bytes: Uint8Array): boolean {
  if (bytes.length > LONGEST_URL) return true;
  const url = latin1(bytes);
  if (url.startsWith('-')) return true;
  if (/^(\.\.?[/\\]|git:\/\/)/.test(url)) return isBadRelativeUrl(url);
  const transport = /^(?:http|ftp)s?:(:|\/\/)/.exec(url);
  return transport !== null && isBadCurlUrl(transport[1] === ':' ? url.slice(transport[0].length) : url);
}
