// A worker, for workerd or a host built on it, that takes the pack of a push and keeps it only if it is sound.
//
//   git pack-objects --revs --thin --stdout | curl --data-binary @- 'http://localhost:8080/?want=ID'
//
// The objects are kept in memory here. A real service would put them in its own storage.

import { indexPack, PackRefusedError } from 'sha1dc/pack';

const objects = new Map();

const LIMITS = { maxObjectSize: 10e6, maxTotalSize: 50e6, maxFindings: 20 };

async function receive(request) {
  const incoming = new Map();
  const { checksum, counts } = await indexPack(request.body, {
    ...LIMITS,
    strict: true,
    store: { read: (id) => objects.get(`${id}`) },
    wants: new URL(request.url).searchParams.getAll('want'),
    signal: AbortSignal.timeout(20_000),
    onObject: ({ id, type, content }) => void incoming.set(`${id}`, { type, content }),
  });
  // Only now is it known that no later object was hostile.
  for (const [id, object] of incoming) objects.set(id, object);
  return Response.json({ checksum, counts });
}

export default {
  async fetch(request) {
    if (request.method !== 'POST' || !request.body) return new Response('POST a pack\n', { status: 405 });
    try {
      return await receive(request);
    } catch (error) {
      if (error instanceof PackRefusedError) return Response.json({ findings: error.findings }, { status: 422 });
      if (error.code === 'ERR_INVALID_ARG_VALUE') return Response.json({ error: error.message }, { status: 400 });
      throw error;
    }
  },
};
