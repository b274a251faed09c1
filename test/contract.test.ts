import { createHmac, pbkdf2Sync } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { hmac } from '@noble/hashes/hmac.js';
import { pbkdf2 } from '@noble/hashes/pbkdf2.js';
import * as core from 'sha1dc';
import * as git from 'sha1dc/git';
import * as isomorphicGit from 'sha1dc/isomorphic-git';
import * as node from 'sha1dc/node';
import * as pack from 'sha1dc/pack';
import { describe, expect, test } from 'vitest';
import { SHATTERED } from '../examples/shattered.js';
import packageJson from '../package.json';
import { coded, seededRandom, toHex } from './support/bytes.js';
import { inProject, readProjectFile } from './support/project.js';

const BUILT_IN = ['constructor', 'length', 'name', 'prototype'];

/** Each export, with the members of a class or an object. */
function surfaceOf(module) {
  const membersOf = (value) =>
    [value, value.prototype ?? {}].flatMap(Object.getOwnPropertyNames).filter((name) => !BUILT_IN.includes(name));
  return Object.fromEntries(Object.entries(module).map(([name, value]) => [name, membersOf(value).sort().join(' ')]));
}

// A program that follows the manual must keep working. So a name that the manual shows goes only with a step in CHANGELOG.md.
test('the public exports', () => {
  expect(Object.keys(packageJson.exports)).toEqual([
    '.',
    './git',
    './pack',
    './isomorphic-git',
    './node',
    './package.json',
  ]);
  expect(surfaceOf(core)).toEqual({
    ObjectHasher: 'clone digest position restore save update',
    ObjectId: 'ZERO abbreviate compare equals fromBytes fromHex isId toBytes toJSON toString',
    Sha1: 'candidateCount clone collisions digest digestHex digestInto hasCollision position reset restore save setDetectCollision toObjectId update updateByte',
    Sha1CollisionError: '',
    findCollisions: '',
    hashObject: '',
    hashObjectStream: '',
    sha1: 'blockLen canXOF create outputLen',
    sha1Hex: '',
    sha1Stream: '',
  });
  expect(surfaceOf(git)).toEqual({
    CorruptObjectError: '',
    FileMode: 'EXECUTABLE_FILE GITLINK REGULAR_FILE SYMLINK TREE',
    ObjectChecker:
      'check checkBlob checkCommit checkPath checkPathSegment checkTag checkTree findProblems gitattributes gitmodules newBlobChecker reset',
    comparePaths: '',
    compareSameName: '',
    decodeName: '',
    encodeCommit: '',
    encodeTag: '',
    encodeTree: '',
    hashCommit: '',
    hashTag: '',
    hashTree: '',
    inflateLooseObject: '',
    isEqualOrPrefix: '',
    isRefName: '',
    normalizeText: '',
    parseCommit: '',
    parseTag: '',
    parseTree: '',
    stripTrailingSeparator: '',
  });
  expect(surfaceOf(pack)).toEqual({ PackRefusedError: '', indexPack: '', storePack: '', verifyPack: '' });
  expect(surfaceOf(isomorphicGit)).toEqual({ PackRefusedError: '', protect: '' });
  expect(isomorphicGit.PackRefusedError).toBe(pack.PackRefusedError);
  expect(surfaceOf(node)).toEqual({
    LineReader: 'close encoding lineBytes lineEnding open position readLine seek',
    createHash: '',
    hashDirectory: '',
    hashObjectFile: '',
    openRepository: '',
    readLooseObject: '',
    readObject: '',
    sha1File: '',
    verifyPack: '',
    verifyRepository: '',
  });
});

describe('sha1 stands in for a noble hash', () => {
  const { sha1 } = core;
  const bytes = seededRandom(1).bytes(200);

  test.each([0, 20, 64, 65])('in hmac and pbkdf2, with a key of %i bytes', (length) => {
    const key = bytes.subarray(0, length);
    expect(toHex(hmac(sha1, key, bytes))).toBe(createHmac('sha1', key).update(bytes).digest('hex'));
    expect(toHex(pbkdf2(sha1, key, bytes, { c: 5, dkLen: 50 }))).toBe(toHex(pbkdf2Sync(key, bytes, 5, 50, 'sha1')));
  });

  test('and still detects', () => {
    expect(() => sha1.create().update(SHATTERED.messages[0]).clone().digest()).toThrow(coded('ERR_SHA1_COLLISION'));
  });

  test('and gives no digest once destroyed', () => {
    const context = sha1.create().update('a');
    context.destroy();
    for (const use of [() => context.digest(), () => context.clone().digest(), () => context.update('')]) {
      expect(use).toThrow(coded('ERR_HASH_FINISHED'));
    }
  });
});

describe('the source', () => {
  const LAYERS = ['base', 'ubc', 'sha1', 'object', 'git', 'pack', 'repository', 'isomorphic-git', 'node', 'cli'];
  const layerOf = (path) => LAYERS.indexOf(path === 'index.ts' ? 'object' : path.split('/')[0]);
  const files = readdirSync(inProject('src'), { recursive: true }).filter((path) => path.endsWith('.ts'));
  const sources = files.map((path) => ({ path, text: readProjectFile(`src/${path}`) }));

  const imports = sources.flatMap(({ path, text }) =>
    [...text.replace(/\/\*.*?\*\//gs, '').matchAll(/(?:from |import ?\(?)'([^']+)'/g)].map(([, target]) => ({
      path,
      target,
    })),
  );

  test('imports only downwards, and only its top two layers import from Node', () => {
    const isAllowed = ({ path, target }) => {
      if (target.startsWith('node:')) return layerOf(path) >= LAYERS.indexOf('node');
      const layer = layerOf(posix.join(posix.dirname(path), target));
      return target.startsWith('.') && layer >= 0 && layer <= layerOf(path);
    };
    expect(imports.length).toBeGreaterThan(files.length);
    expect(imports.filter((found) => !isAllowed(found))).toEqual([]);
  });

  test('has no circle of imports between the folders and files of a layer', () => {
    const partOf = (path) =>
      path
        .replace(/\.[jt]s$/, '')
        .split('/')
        .slice(0, 2)
        .join('/');
    let edges = imports
      .filter(({ target }) => target.startsWith('.'))
      .map(({ path, target }) => [partOf(path), partOf(posix.join(posix.dirname(path), target))])
      .filter(([from, to]) => from !== to);
    // What is left when leaves and roots are cut off again and again lies on a circle.
    for (let before = 0; edges.length !== before; ) {
      before = edges.length;
      const [importers, imported] = [0, 1].map((end) => new Set(edges.map((edge) => edge[end])));
      edges = edges.filter(([from, to]) => importers.has(to) && imported.has(from));
    }
    expect(edges).toEqual([]);
  });

  test("reads the kernel's workspace only inside src/sha1", () => {
    expect(imports.filter(({ path, target }) => target.endsWith('/workspace.js') && !path.startsWith('sha1/'))).toEqual(
      [],
    );
  });

  test('is pure TypeScript, with no runtime dependency', () => {
    const forbidden = /\bWebAssembly\b|\beval\(|new Function|\.subtle\b/;
    expect(sources.filter(({ text }) => forbidden.test(text)).map(({ path }) => path)).toEqual([]);
    // One hands on the other algorithms, and its tests show that SHA-1 is never among them. The other takes SHA-256.
    expect(sources.filter(({ text }) => text.includes("'node:crypto'")).map(({ path }) => path)).toEqual([
      'node/create-hash.ts',
      'node/convert/lfs.ts',
    ]);
    expect(Object.keys(packageJson).filter((key) => /dependencies/i.test(key))).toEqual([
      'peerDependencies',
      'peerDependenciesMeta',
      'devDependencies',
    ]);
  });
});
