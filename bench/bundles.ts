// Runs a minified bundle in another engine. The bundle ends by calling `report` with its result.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { rolldown } from 'rolldown';
import { inTempFolder, isOnPath, output } from './measure.js';

const inTools = (path: string): string =>
  fileURLToPath(new URL(`../test/runtimes/node_modules/${path}`, import.meta.url));

export const RUNTIMES: Record<string, string> = {
  'Node 20': inTools('node20/bin/node'),
  'Node 24': inTools('node/bin/node'),
  'Node 26': inTools('node26/bin/node'),
  Bun: inTools('.bin/bun'),
};

export async function minified(entry: URL): Promise<string> {
  const bundle = await rolldown({
    input: fileURLToPath(entry),
    platform: 'browser',
    resolve: { modules: ['node_modules', inTools('.')] },
  });
  return (await bundle.generate({ minify: true, codeSplitting: false })).output[0].code;
}

export function inRuntime<T>(runtime: string, code: string): Promise<T> {
  if (!existsSync(runtime)) throw new Error(`${runtime} is not installed: run \`npm run install:runtimes\``);
  return inTempFolder(async (folder) => {
    const path = join(folder, 'bundle.mjs');
    writeFileSync(path, `globalThis.report = (result) => console.log(JSON.stringify(result));\n${code}`);
    return JSON.parse(output(runtime, [path]));
  });
}

/** The browser must reach nothing but the page. */
const OFFLINE_FIREFOX = {
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
};

const BROWSERS = {
  Chromium: {
    commands: [process.env.CHROMIUM ?? 'chromium', 'google-chrome'],
    args: (profile: string): string[] => [
      ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking'],
      ...['--disable-component-update', '--disable-sync', `--user-data-dir=${profile}`],
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ],
  },
  Firefox: {
    commands: ['firefox', 'firefox-esr'],
    args(profile: string): string[] {
      const lines = Object.entries(OFFLINE_FIREFOX).map(([name, value]) => `user_pref("${name}", ${value});\n`);
      writeFileSync(join(profile, 'user.js'), lines.join(''));
      return ['--headless', '--no-remote', '--profile', profile];
    },
  },
};

export type Browser = keyof typeof BROWSERS;

export const browserCommand = (name: Browser): string | undefined => BROWSERS[name].commands.find(isOnPath);

const PAGE = `<script>
report = (result) => fetch('/report', { method: 'POST', body: JSON.stringify({ result }) });
onerror = onunhandledrejection = (event) => fetch('/report', { method: 'POST', body: JSON.stringify({ error: String(event.reason?.stack ?? event) }) });
</script><script type="module" src="/bundle.js"></script>`;

/** Without these, browsers round their clocks. */
const ISOLATED = { 'cross-origin-opener-policy': 'same-origin', 'cross-origin-embedder-policy': 'require-corp' };

/** `serve` answers the page's other requests. `onReport` gets the browser's process id while it still runs. */
export function inBrowser<T>(
  name: Browser,
  code: string,
  serve: RequestListener = (_, response) => response.writeHead(404).end(),
  onReport: (pid: number) => void = () => {},
): Promise<T> {
  return inTempFolder(async (profile) => {
    const server = createServer(async (request, response) => {
      const send = (type: string, body: string): unknown =>
        response.writeHead(200, { ...ISOLATED, 'content-type': `${type}; charset=utf-8` }).end(body);
      if (request.url === '/') send('text/html', PAGE);
      else if (request.url === '/bundle.js') send('text/javascript', code);
      else if (request.url === '/report') server.emit('report', await json(request), response.end());
      else serve(request, response);
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
    const browser = spawn(browserCommand(name), [...BROWSERS[name].args(profile), url], {
      stdio: 'ignore',
      detached: true,
    });
    try {
      const [{ result, error }] = await once(server, 'report', { signal: AbortSignal.timeout(1_200_000) });
      if (error) throw new Error(`${name}: ${error}`);
      onReport(browser.pid);
      return result;
    } finally {
      process.kill(-browser.pid, 'SIGKILL');
      await once(browser, 'close');
      server.closeAllConnections();
      server.close();
    }
  });
}
