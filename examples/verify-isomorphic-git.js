// isomorphic-git hashes with plain SHA-1 and checks little. This verifies what it stored, before anything uses it.
//
//   node examples/verify-isomorphic-git.js NEW_FOLDER

import fs from 'node:fs';
import { join } from 'node:path';
import git from 'isomorphic-git';
import { readLooseObject, verifyRepository } from 'sha1dc/node';

const repository = { fs, dir: process.argv[2] };
await git.init(repository);
fs.writeFileSync(join(repository.dir, 'hello.txt'), 'hello\n');
await git.add({ ...repository, filepath: 'hello.txt' });
const commit = await git.commit({
  ...repository,
  message: 'Add a file',
  author: { name: 'Example', email: 'example@example.com' },
});

// One object, as soon as it is written:
const { type, id } = await readLooseObject(repository.dir, commit);
console.log(`${type} ${id} is intact`);

// A tree that isomorphic-git stores without complaint, as it would after fetching it:
const entry = Buffer.concat([Buffer.from('40000 .GIT\0'), Buffer.alloc(20, 1)]);
await git.writeObject({ ...repository, type: 'tree', object: entry, format: 'content' });

// Everything, loose or packed, as after a clone or a fetch:
const { counts, findings } = await verifyRepository(repository.dir);
console.log(JSON.stringify(counts));
for (const finding of findings) console.log(`${finding.problem}: ${finding.message}`);
