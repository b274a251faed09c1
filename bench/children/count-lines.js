import { LineReader } from 'sha1dc/node';

const reader = await LineReader.open(process.argv[2]);
let count = 0;
for await (const _ of reader) count++;
await reader.close();
console.log(count);
