import { readdirSync } from 'node:fs';

/** A configuration whose worker has these modules of the project, the first as its main one, and the package.
 * The options are added to the worker, to the list of services and to the whole. */
export function workerdConfig(sandbox, names, { worker = '', services = '', rest = '' } = {}) {
  const dist = 'node_modules/sha1dc/dist';
  const built = readdirSync(sandbox.resolve(dist)).filter((name) => name.endsWith('.js') && name !== 'node.js');
  const entries = { sha1dc: 'index.js', 'sha1dc/git': '../git.js', 'sha1dc/pack': '../pack.js' };
  const modules = [
    ...names.map((name) => `(name = "${name}", esModule = embed "${name}")`),
    ...built.map((name) => `(name = "${name}", esModule = embed "${dist}/${name}")`),
    ...Object.entries(entries).map(([name, target]) => `(name = "${name}", esModule = "export * from '${target}';")`),
  ];
  const service = `(name = "main", worker = (modules = [${modules}], compatibilityDate = "2025-01-01"${worker}))`;
  return sandbox.write(
    'config.capnp',
    `using Workerd = import "/workerd/workerd.capnp";\nconst config :Workerd.Config = (services = [${service}${services}]${rest});`,
  );
}
