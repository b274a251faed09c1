import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));

/** Runs the built command in a sandbox. */
export const sha1dc = (sandbox, args, options) => sandbox.run(process.execPath, [CLI, ...args], options);

/** Runs a shell script in which `sha1dc` is the built command. Output has one character for each byte. */
export function shell(sandbox, script, options) {
  const command = `sha1dc() { "$NODE" "$CLI" "$@"; }\n${script}`;
  return sandbox.run('bash', ['-c', command], {
    encoding: 'latin1',
    ...options,
    env: { NODE: process.execPath, CLI, ...options?.env },
  });
}

/** Starts the command; `ended` gives its status, its signal and its stderr. */
export function startSha1dc(sandbox, args, env) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd: sandbox.path, env: { ...sandbox.env, ...env } });
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  return { child, ended: once(child, 'close').then(([status, signal]) => ({ status, signal, stderr })) };
}

export const jsonLines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
