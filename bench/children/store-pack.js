// node store-pack.js ours|theirs URL FILE [CACHE_SIZE]: downloads a pack into a file, and prints the milliseconds and
// the pack's checksum. Only ours verifies it. With a cache size, it also prints the most memory that was live.

import { createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { get } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { storePack } from 'sha1dc/pack';

const [who, url, path, cacheSize] = process.argv.slice(2);
const file = await open(path, 'w+');
const storage = {
  async write(bytes, offset) {
    for (let done = 0; done < bytes.length; )
      done += (await file.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
  },
  async read(offset, length) {
    const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  },
};

let liveBytes = 0;
if (cacheSize) {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  setInterval(() => {
    // The second collection waits until the first has freed its buffers.
    collect();
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    liveBytes = Math.max(liveBytes, heapUsed + arrayBuffers);
  }, 100).unref();
}

const start = performance.now();
const body = await new Promise((resolve) => get(url, resolve));
let result;
if (who === 'ours') {
  ({ checksum: result } = await storePack(body, storage, {
    links: true,
    maxCacheSize: cacheSize && Number(cacheSize),
  }));
} else {
  await pipeline(body, createWriteStream(path));
  result = Buffer.from(await storage.read((await file.stat()).size - 20, 20)).toString('hex');
}
const time = performance.now() - start;
await file.close();
console.log(JSON.stringify({ time, result, liveBytes }));
