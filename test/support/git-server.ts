import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** Answers a request as `git http-backend` does for the repositories in `root`. */
export async function askBackend(root, env, request) {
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
  const output = await new Promise((resolve) => {
    const options = { env: { ...env, ...variables }, encoding: 'buffer', maxBuffer: 1 << 30 };
    execFile('git', ['http-backend'], options, (_, stdout) => resolve(stdout))
      .stdin.on('error', () => {})
      .end(input);
  });
  const end = output.indexOf('\r\n\r\n');
  const fields = `${output.subarray(0, end)}`.split('\r\n').map((line) => line.split(': '));
  const { Status = '200', ...headers } = Object.fromEntries(fields);
  return { status: Number.parseInt(Status, 10), headers, body: output.subarray(end + 4) };
}

/** Serves on loopback. `intercept(request, response, answer)` may change the answer, or respond itself and return true. */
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
