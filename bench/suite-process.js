import { pathToFileURL } from 'node:url';

const { default: suite } = await import(pathToFileURL(process.argv[2]).href);
console.log(JSON.stringify(await suite(...process.argv.slice(3))));
