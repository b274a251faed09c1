// Verifies a pack from standard input while it is written to a file, and stores it with its index if it is sound.
//
//   git pack-objects --all --stdout | node examples/store-pack.js FOLDER

import { open, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { storePack } from 'sha1dc/pack';
import { argumentsOf } from './usage.js';

const [folder] = argumentsOf(import.meta.url, 1);
const temporary = join(folder, `tmp_pack_${process.pid}`);
const file = await open(temporary, 'wx+');

const storage = {
  async write(bytes, offset) {
    // A write may take only some of the bytes, as when the disk is nearly full.
    for (let done = 0; done < bytes.length; )
      done += (await file.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
  },
  async read(offset, length) {
    const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  },
};

try {
  const { index, checksum } = await storePack(process.stdin, storage, { links: true });
  await file.sync();
  await file.close();
  // Git sees a pack once it has an index, so the index comes last.
  const name = join(folder, `pack-${checksum}`);
  await rename(temporary, `${name}.pack`);
  await writeFile(temporary, index, { flush: true });
  await rename(temporary, `${name}.idx`);
  console.log(`${name}.pack`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
  await file.close();
  await rm(temporary, { force: true });
}
