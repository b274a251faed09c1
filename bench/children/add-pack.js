// node add-pack.js GITDIR: adds the pack on standard input, and prints whether it is sound.

import { openRepository } from 'sha1dc/node';

const repository = await openRepository(process.argv[2]);
console.log((await repository.addPack(process.stdin)).ok);
await repository.close();
