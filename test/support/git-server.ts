import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** Starts `git http-backend` for the repositories in `root`. The body is a stream. */
export async function startBackend(root, env, request) {
  const { pathname, search } = new URL(request.url, 'http://127.0.0.1');
  const variables = {
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: '1',
    REQUEST_METHOD: request.method,
    PATH_INFO: pathname,
    QUERY_STRING: search.slice(1),
    CONTENT_TYPE: request.headers['content-type'] ?? '',
    GIT_PROTOCOL: request.headers['git-protocol'] ?? '',
  };
  const input = await buffer(request);
  const { stdin, stdout } = spawn('git', ['http-backend'], {
    env: { ...env, ...variables },
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  stdin.on('error', () => {}).end(input);
  let start = Buffer.alloc(0);
  // One iterator for header and body: Node discards the output of a child that exits while nobody reads it.
  const chunks = stdout[Symbol.asyncIterator]();
  while (!start.includes('\r\n\r\n')) {
    const { done, value } = await chunks.next();
    if (done) break;
    start = Buffer.concat([start, value]);
  }
  const end = start.indexOf('\r\n\r\n');
  const fields = `${start.subarray(0, end)}`.split('\r\n').map((line) => line.split(': '));
  const { Status = '200', ...headers } = Object.fromEntries(fields);
  async function* body() {
    yield start.subarray(end + 4);
    yield* chunks;
  }
  return { status: Number.parseInt(Status, 10), headers, body: body() };
}

/** The same with the whole body. */
export async function askBackend(root, env, request) {
  const answer = await startBackend(root, env, request);
  return { ...answer, body: await buffer(answer.body) };
}

/**
 * Serves on loopback. `intercept(request, response, answer)` may change the answer, or respond itself and return true.
 */
export async function serveGit(root, env = process.env) {
  const handle = { intercept: undefined };
  const server = createServer(async (request, response) => {
    const answer = await askBackend(root, env, request);
    response.sendDate = false;
    if ((await handle.intercept?.(request, response, answer)) !== true)
      response.writeHead(answer.status, answer.headers).end(answer.body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(handle, {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      server.close();
    },
  });
}
