// Times every public function that computes or reads an id, beside what a program would do without this package.

import fs from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { deflateSync, inflateSync } from 'node:zlib';
import { sha1 as noble } from '@noble/hashes/legacy.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import * as core from 'sha1dc';
import * as git from 'sha1dc/git';
import * as node from 'sha1dc/node';
import { seededRandom } from '../../test/support/bytes.js';
import * as byHand from '../by-hand.js';
import { giving, inTempFolder, MiB, progress, race, ratio, type Table } from '../measure.js';
import { generated, type Samples, samplesOf } from '../real-objects.js';

/** Both functions are called with each input, and must give the same text. */
type Case<Input = never> = [inputs: Input[], ours: (input: Input) => unknown, plain: (input: Input) => unknown];
type Cases = Record<string, Case>;

/** isomorphic-git does not export its parsers, so its module is run once more with a line that returns them. */
function loadParsers() {
  const path = createRequire(import.meta.url).resolve('isomorphic-git');
  const source = `${fs.readFileSync(path, 'utf8')}\nreturn { GitAnnotatedTag, GitCommit };`;
  return compileFunction(source, ['exports', 'require'])({}, createRequire(path));
}

const { GitAnnotatedTag, GitCommit } = loadParsers();
const { idByHand } = byHand;
const blobId = (content: Uint8Array): string => idByHand('blob', content);
const plainHex = (content: Uint8Array): string => bytesToHex(noble(content));
const caseOf = <Input>(...parts: Case<Input>): Case => parts as Case;

function inPieces(contents: Uint8Array[], length: number): Case {
  const split = (content: Uint8Array): Uint8Array[] =>
    Array.from({ length: Math.min(content.length, 1 << 16) / length }, (_, n) =>
      content.subarray(n * length, (n + 1) * length),
    );
  function fed(context, pieces: Uint8Array[]): string {
    for (const piece of pieces) context.update(piece);
    return bytesToHex(context.digest());
  }
  return caseOf(
    contents.slice(0, 50).map(split),
    (pieces) => fed(new core.Sha1(), pieces),
    (pieces) => fed(noble.create(), pieces),
  );
}

function onBytes(contents: Uint8Array[], folder: string): Cases {
  fs.mkdirSync(folder);
  const files = contents.map((_, n) => join(folder, `${n}`));
  for (const [n, file] of files.entries()) fs.writeFileSync(file, contents[n]);
  const blobs = contents.map((content) => new Blob([content]));
  const texts = contents.map((content) => Buffer.from(content.subarray(content.length / 2)).toString('hex'));
  const lines = texts.map((text) => Buffer.from(text.replace(/.{38}/g, '$&\r\n')));
  const loose = texts.map((text) => deflateSync(`blob ${text.length}\0${text}`));
  const bytesOf = async (blob: Blob): Promise<Uint8Array> => new Uint8Array(await blob.arrayBuffer());
  const listing = (): object[] =>
    fs.readdirSync(folder).map((name) => ({ mode: '100644', name, id: blobId(fs.readFileSync(join(folder, name))) }));
  return {
    '`sha1`': caseOf(
      contents,
      (content) => core.sha1(content)[0],
      (content) => noble(content)[0],
    ),
    '`sha1Hex` of a string': caseOf(
      texts,
      (text) => core.sha1Hex(text),
      (text) => plainHex(Buffer.from(text)),
    ),
    '`findCollisions`': caseOf(
      contents,
      (content) => core.findCollisions(content).length,
      (content) => noble(content).length - 20,
    ),
    '`update` with 16 bytes at a time': inPieces(contents, 16),
    '`update` with one byte': inPieces(contents, 1),
    '`hashObject`': caseOf(contents, (content) => core.hashObject('blob', content), blobId),
    '`ObjectHasher`': caseOf(
      contents,
      (content) => new core.ObjectHasher('blob', content.length).update(content).digest(),
      blobId,
    ),
    '`sha1Stream` of a Blob': caseOf(
      blobs,
      (blob) => core.sha1Stream(blob).then(bytesToHex),
      (blob) => bytesOf(blob).then(plainHex),
    ),
    '`hashObjectStream` of a Blob': caseOf(
      blobs,
      (blob) => core.hashObjectStream('blob', blob),
      (blob) => bytesOf(blob).then(blobId),
    ),
    '`sha1File`': caseOf(
      files,
      (file) => node.sha1File(file).then(bytesToHex),
      (file) => fs.promises.readFile(file).then(plainHex),
    ),
    '`hashObjectFile`': caseOf(
      files,
      (file) => node.hashObjectFile('blob', file),
      (file) => fs.promises.readFile(file).then(blobId),
    ),
    '`hashDirectory`': caseOf(
      [folder],
      (path) => node.hashDirectory(path),
      () => idByHand('tree', byHand.treeByHand(listing())),
    ),
    '`inflateLooseObject`': caseOf(
      loose,
      async (file) => (await git.inflateLooseObject(file)).id,
      (file) => plainHex(inflateSync(file)),
    ),
    '`normalizeText`': caseOf(
      lines,
      (text) => git.normalizeText(text).length,
      (text) => Buffer.from(text.toString('latin1').replaceAll('\r\n', '\n'), 'latin1').length,
    ),
  };
}

function onObjects({ commits, trees, tags }: Samples): Cases {
  const checker = new git.ObjectChecker();
  const commitFields = commits.map(byHand.commitFields);
  const tagFields = tags.map(byHand.tagFields);
  const treeFields = trees.map(byHand.treeFields);
  const paths = treeFields.flatMap((entries, n) =>
    entries.map(({ mode, name, id }) => ({ mode, id, path: `folder${n % 10}/${n}/${name}` })),
  );
  const names = treeFields
    .flat()
    .map(({ name }) => name)
    .slice(0, 20_000);
  const hex = treeFields
    .flat()
    .map(({ id }) => id)
    .slice(0, 20_000);
  return {
    '`hashCommit` from strings': caseOf(commitFields, git.hashCommit, (fields) =>
      idByHand('commit', byHand.commitByHand(fields)),
    ),
    '`encodeCommit`': caseOf(
      commitFields,
      (fields) => git.encodeCommit(fields).length,
      (fields) => byHand.commitByHand(fields).length,
    ),
    '`parseCommit`': caseOf(
      commits,
      (content) => git.parseCommit(content).tree,
      (content) => GitCommit.from(content).parse().tree,
    ),
    '`hashTag` from strings': caseOf(tagFields, git.hashTag, (fields) => idByHand('tag', byHand.tagByHand(fields))),
    '`encodeTag`': caseOf(
      tagFields,
      (fields) => git.encodeTag(fields).length,
      (fields) => byHand.tagByHand(fields).length,
    ),
    '`parseTag`': caseOf(
      tags,
      (content) => git.parseTag(content).object,
      (content) => GitAnnotatedTag.from(content).parse().object,
    ),
    '`hashTree` from strings': caseOf(treeFields, git.hashTree, (entries) =>
      idByHand('tree', byHand.treeByHand(entries)),
    ),
    '`hashTree` from paths': caseOf([paths], git.hashTree, byHand.idOfPathsByHand),
    '`encodeTree`': caseOf(
      treeFields,
      (entries) => git.encodeTree(entries).length,
      (entries) => byHand.treeByHand(entries).length,
    ),
    '`parseTree`': caseOf(
      trees,
      (content) => git.parseTree(content).length,
      (content) => byHand.parseTreeByHand(content).length,
    ),
    '`ObjectChecker` of a tree, against only parsing it': caseOf(
      trees,
      (content) => checker.reset().findProblems('tree', content).length,
      (content) => 0 * byHand.parseTreeByHand(content).length,
    ),
    '`comparePaths`': caseOf(
      names,
      (name) => git.comparePaths(name, 0o100644, 'm', 0o100644) > 0,
      (name) => Buffer.compare(Buffer.from(name), Buffer.from('m')) > 0,
    ),
    '`isRefName`': caseOf(
      names.map((_, n) => `refs/heads/topic-${n}`),
      git.isRefName,
      (name) => !/^\/|\/$|\/[/.]|\.\.|@\{|[\0- ~^:?*[\\]|\.(lock)?$/.test(name),
    ),
    '`ObjectId.fromHex` and `toBytes`': caseOf(
      hex,
      (id) => core.ObjectId.fromHex(id).toBytes()[0],
      (id) => Buffer.from(id, 'hex')[0],
    ),
  };
}

async function measure([inputs, ours, plain]: Case): Promise<string[]> {
  const running = (call: Case[1]) => async (): Promise<number> => {
    let sum = 0;
    for (const input of inputs) {
      const result = call(input);
      const text = `${result instanceof Promise ? await result : result}`;
      sum = (31 * sum + text.charCodeAt(text.length - 1)) | 0;
    }
    return sum;
  };
  const times = await race(giving(await running(plain)(), { ours: running(ours), plain: running(plain) }), {
    rounds: 15,
    warmUps: 10,
  });
  const each = (1000 * times.ours) / inputs.length;
  return [
    each < 1000 ? `${each.toPrecision(3)} µs` : `${(each / 1000).toPrecision(3)} ms`,
    ratio(times.ours, times.plain),
  ];
}

/** With `path`, the small objects are those of that repository. `SHA1DC_BENCH_ROWS` picks rows by words of their labels. */
export default function functions(path?: string): Promise<Table> {
  return inTempFolder(async (folder) => {
    const random = seededRandom(1);
    const contents = (count: number, size: number): Uint8Array[] =>
      Array.from({ length: count }, () => random.bytes(size));
    const small = { ...onBytes(contents(300, 3000), join(folder, 'small')), ...onObjects(samplesOf(path)) };
    const large = {
      ...onBytes(contents(2, 4 * MiB), join(folder, 'large')),
      ...onObjects(generated({ messageLength: 100_000, entries: 10_000, count: 4 })),
    };
    const only = process.env.SHA1DC_BENCH_ROWS?.split(',') ?? [''];
    const rows = [['function', 'small', 'speed', 'large', 'speed']];
    for (const label of Object.keys(small).filter((each) => only.some((word) => each.includes(word)))) {
      progress(label);
      rows.push([label, ...(await measure(small[label])), ...(await measure(large[label]))]);
    }
    const title = [
      'The time of one call in a warm process, and our speed against a few lines around @noble/hashes and `Buffer`, which check nothing.',
      "Commits and tags are parsed against isomorphic-git's parsers. Small is 3 kB, or an object of the usual size. Large is 4 MiB, a",
      'message of 100 kB, or a tree of 10,000 entries.',
    ].join('\n');
    return { name: 'functions', title, rows };
  });
}
