import { findCollisions, sha1Hex } from 'sha1dc';
import { hashObjectFile } from 'sha1dc/node';
import { SHATTERED } from './shattered.js';

const id = await hashObjectFile('blob', new URL('../LICENSE', import.meta.url));
console.log(`The object id of LICENSE, as \`git hash-object LICENSE\` gives it:\n  ${id}\n`);

console.log('Two different messages that plain SHA-1 confuses (the start of the SHAttered PDFs):');
for (const [n, message] of SHATTERED.messages.entries()) {
  console.log(`  message ${n + 1}: ${sha1Hex(message, { detectCollision: false })}`);
}

console.log('\nWith detection, which is the default, each is refused on its own:');
for (const [n, message] of SHATTERED.messages.entries()) {
  try {
    console.log(`  message ${n + 1}: ${sha1Hex(message)}`);
  } catch (error) {
    const [{ offset, vector }] = findCollisions(message);
    console.log(`  message ${n + 1}: ${error.name}, in the block at offset ${offset}, vector ${vector}`);
  }
}
