// Serves the page on this computer only. PORT chooses the port; 0 takes a free one.

import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname } from 'node:path';

const ROOT = new URL('../..', import.meta.url);
const SERVED = /^\/((examples\/browser|dist)\/[\w-]+\.(html|css|js)|examples\/shattered\.js)$/;
const TYPES = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript' };

// With no connect-src, the browser itself keeps the page from sending a file anywhere.
const POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; form-action 'none'";

const server = createServer(async ({ url }, response) => {
  const path = url.split('?')[0].replace(/^\/(index\.html)?$/, '/examples/browser/index.html');
  const body = SERVED.test(path) && (await readFile(new URL(`.${path}`, ROOT)).catch(() => undefined));
  if (!body) return response.writeHead(404, { 'content-type': 'text/plain' }).end('Not found. The page is at /.\n');
  response.writeHead(200, {
    'content-type': `${TYPES[extname(path)]}; charset=utf-8`,
    'content-security-policy': POLICY,
  });
  response.end(body);
});

server.on('error', (error) => {
  console.error(`${error.message}; set PORT to use another port`);
  process.exitCode = 1;
});
// Node would take any other text for the path of a socket.
const port = process.env.PORT || '8080';
if (!/^\d+$/.test(port) || Number(port) > 65535) {
  console.error('PORT must be a number from 0 to 65535');
  process.exit(2);
}
server.listen(Number(port), '127.0.0.1', () => console.log(`Open http://127.0.0.1:${server.address().port}/`));
