const { hashObject } = require('sha1dc');
const { createHash, hashObjectFile, verifyRepository } = require('sha1dc/node');
const { mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { checkBare } = require('./bare-check.js');

// Jest's jsdom has neither of these.
globalThis.TextEncoder ??= require('node:util').TextEncoder;
globalThis.TextDecoder ??= require('node:util').TextDecoder;

test('the portable entries', () => expect(checkBare()).resolves.toBe('every value is right'), 300_000);

test('files', async () => {
  expect(createHash('sha1').update('abc').digest('hex')).toBe('a9993e364706816aba3e25717850c26c9cd0d89d');
  expect(await hashObjectFile('blob', __filename)).toEqual(hashObject('blob', readFileSync(__filename)));
  for (const folder of ['objects', 'refs']) mkdirSync(`repository/${folder}`, { recursive: true });
  writeFileSync('repository/HEAD', 'ref: refs/heads/main\n');
  writeFileSync('repository/objects/ab', 'not a folder');
  expect((await verifyRepository('repository')).findings).toMatchObject([{ problem: 'unreadable' }]);
});
