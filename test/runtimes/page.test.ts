// The page in examples/browser. SHA1DC_SCREENSHOTS names a folder to keep pictures of it in.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, utimesSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { concat, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { importHistory } from '../support/history.js';
import { entry } from '../support/objects.js';
import { appending, makePack, whole } from '../support/packs.js';
import { inProject } from '../support/project.js';
import { launchChromium } from './chromium.js';

let server: ReturnType<typeof spawn>;
let browser: Awaited<ReturnType<typeof launchChromium>>;
let url = '';

beforeAll(async () => {
  server = spawn(process.execPath, [inProject('examples/browser/serve.js')], { env: { ...process.env, PORT: '0' } });
  [url] = String(await once(server.stdout, 'data')).match(/http\S+/);
  browser = await launchChromium();
});

afterAll(async () => {
  server.kill();
  await browser?.close();
});

/** The test fails if the page logs an error or sends anything. */
async function openPage(options = {}) {
  const page = await browser.newPage({ viewport: { width: 900, height: 700 }, ...options });
  const faults = [];
  page.on('pageerror', (error) => faults.push(error));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (request) => (request.method() !== 'GET' || !request.url().startsWith(url)) && faults.push(request.url()),
  );
  onTestFinished(() => expect(faults).toEqual([]));
  // The first listener turns interception on in the background, which a key press could otherwise overtake.
  page.on('filechooser', () => {});
  await page.goto(url);
  return page;
}

const finished = (page, files) => page.getByText(`Done. Files checked: ${files}.`).waitFor();
const texts = (page, selector) => page.locator(selector).allTextContents();

async function screenshot(page, name) {
  const folder = process.env.SHA1DC_SCREENSHOTS;
  if (folder) await page.screenshot({ path: `${folder}/${name}.png`, fullPage: true });
}

test('by keyboard, the SHAttered pair is flagged, and each block stands beside its sibling', async () => {
  const page = await openPage();
  for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  await finished(page, 2);
  const [first, second] = SHATTERED.messages.map((message) => message.subarray(256));
  expect(await texts(page, '.attack .sha1')).toEqual([SHATTERED.digest, SHATTERED.digest]);
  expect((await texts(page, '.blocks pre')).map((text) => text.replace(/\s/g, ''))).toEqual(
    [first, second, second, first].map(toHex),
  );
  expect((await texts(page, 'li:first-child figure:first-child mark')).join('')).toBe(
    toHex(first.filter((byte, i) => byte !== second[i])),
  );
  expect(await page.locator('#lesson').innerText()).toMatch(
    /different, and have the same SHA-1.*caught alone.*blob ids differ/s,
  );
  await screenshot(page, 'wide');
});

test('chosen files get their ids with progress, in a worker, and names stay text', async ({ sandbox }) => {
  const page = await openPage();
  const files = { '<img src=x onerror=alert(1)>': seededRandom(1).bytes(20_000_000), empty: new Uint8Array(0) };
  await page.evaluate(() => {
    window.shownProgress = [];
    const record = (changes) => window.shownProgress.push(...changes.map(({ target }) => target.value));
    new MutationObserver(record).observe(document.body, { subtree: true, attributeFilter: ['value'] });
  });
  const chooser = page.waitForEvent('filechooser');
  for (const key of ['Tab', 'Space']) await page.keyboard.press(key);
  await (await chooser).setFiles(Object.entries(files).map(([name, content]) => sandbox.write(name, content)));
  await finished(page, 2);
  expect([await texts(page, '#results h2'), await page.locator('img').count(), page.workers().length]).toEqual([
    Object.keys(files),
    0,
    1,
  ]);
  expect(await texts(page, '.clean .ids dd')).toEqual(
    Object.values(files).flatMap((content) => [nodeSha1(content), nodeObjectId('blob', content)]),
  );
  expect((await page.evaluate(() => window.shownProgress)).some((share) => share > 0 && share < 1)).toBe(true);
});

test('a pack gets its counts and its findings, as text', async ({ sandbox }) => {
  const page = await openPage();
  const blob = whole('blob', 'hello\n');
  const packs = {
    'sound.pack': [blob],
    'hostile.pack': [blob, whole('tree', concat(entry('.git'), entry('<b>/', '0100644')))],
  };
  await page.setInputFiles(
    '#files',
    Object.entries(packs).map(([name, entries]) => sandbox.write(name, makePack(entries).pack)),
  );
  await finished(page, 2);
  expect(await texts(page, '.counts')).toEqual([
    '0 commits, 1 tree, 1 blob, 0 tags',
    '0 commits, 0 trees, 1 blob, 0 tags',
  ]);
  expect(await texts(page, '.failed .findings li')).toEqual(
    [/^error: hasDotgit/, /^warning: zeroPadded/, /^error: fullPathname.*'<b>\/'/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
  expect([await page.locator('.clean').count(), await page.locator('#lesson').isVisible()]).toEqual([1, false]);
  await screenshot(page, 'packs');
});

test('a large pack is read by slices, and never whole', async ({ sandbox }) => {
  const page = await openPage();
  const random = seededRandom(1);
  const blobs = Array.from({ length: 40 }, () => random.bytes(1 << 20));
  const { pack } = makePack(blobs.map((data) => ({ type: 'blob', data, stream: deflateSync(data, { level: 0 }) })));
  await page.setInputFiles('#files', sandbox.write('first.pack', makePack([]).pack));
  await finished(page, 1);
  const [worker] = page.workers();
  await worker.evaluate(() => {
    const { arrayBuffer } = Blob.prototype;
    self.longestRead = 0;
    Blob.prototype.stream = undefined;
    Blob.prototype.arrayBuffer = function () {
      self.longestRead = Math.max(self.longestRead, this.size);
      return arrayBuffer.call(this);
    };
  });
  await page.setInputFiles('#files', sandbox.write('large.pack', pack));
  await page.getByText('0 commits, 0 trees, 40 blobs, 0 tags').waitFor();
  expect(await worker.evaluate(() => self.longestRead)).toBe(4 << 20);
});

const cardsOf = (page) =>
  page.$$eval('#results > li', (cards) =>
    cards.map((card) =>
      [card.className, ...['h2', '.verdict'].map((part) => card.querySelector(part).textContent)].join(' | '),
    ),
  );

/** Holds the worker at its next read, and gives a function that lets it go on. */
async function holdWorker(page) {
  await page.setInputFiles('#files', { name: 'first', mimeType: 'text/plain', buffer: Buffer.from('a') });
  await finished(page, 1);
  const [worker] = page.workers();
  await worker.evaluate(() => {
    const { arrayBuffer } = Blob.prototype;
    const resumed = new Promise((resolve) => Object.assign(self, { resume: resolve }));
    Blob.prototype.arrayBuffer = function () {
      return resumed.then(() => arrayBuffer.call(this));
    };
  });
  return () => worker.evaluate(() => self.resume());
}

async function drop(page, files) {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'])
    await session.send('Input.dispatchDragEvent', { type, x: 300, y: 250, data });
}

test('a dropped folder is counted as not checked, with its cause', async ({ sandbox }) => {
  const page = await openPage();
  sandbox.write('folder/shattered-1.pdf', SHATTERED.messages[0]);
  await drop(page, [sandbox.resolve('folder'), sandbox.write('honest', 'a')]);
  await finished(page, 1);
  expect([await page.textContent('#status'), ...(await cardsOf(page))]).toEqual([
    'Done. Files checked: 1. Attacks found: 0. Could not be checked: 1.',
    'unchecked | folder | Could not be checked: it is a folder. Open it, and drop its files.',
    'clean | honest | No collision attack found. Only its SHA-1 was checked.',
  ]);
  await screenshot(page, 'folder');
});

test('a large drop is handed on in parts, and a late folder in it is not called clean', async ({ sandbox }) => {
  const page = await openPage();
  const resume = await holdWorker(page);
  await page.evaluate(() => {
    const { postMessage } = Worker.prototype;
    window.handedOn = 0;
    Worker.prototype.postMessage = function (files) {
      window.handedOn += files.length;
      postMessage.call(this, files);
    };
  });
  const files = Array.from({ length: 120 }, (_, n) => sandbox.write(`${n}`, 'a'));
  await drop(page, [...files, sandbox.tempFolder()]);
  await page.getByText('Checking; 121 to go.').waitFor();
  expect(await page.evaluate(() => window.handedOn)).toBe(32);
  await resume();
  await finished(page, 121);
  expect((await cardsOf(page))[0]).toMatch(/^unchecked .* folder/);
});

test('files that change are named as that, and the count and the bar stay true and in view', async ({ sandbox }) => {
  const page = await openPage({ viewport: { width: 900, height: 250 } });
  const resume = await holdWorker(page);
  await page.setInputFiles('#files', sandbox.write('changed', 'a'));
  await page.setInputFiles('#files', [sandbox.write('removed', 'a'), sandbox.write('grown', '')]);
  expect(await page.textContent('#status')).toMatch(/^Checking; 3 to go\./);
  await page.evaluate(() => scrollTo(0, 1e6));
  const { y, height } = await page.locator('progress').boundingBox();
  expect([y >= 0, y + height <= 250]).toEqual([true, true]);
  await screenshot(page, 'working');
  for (const name of ['changed', 'grown']) utimesSync(sandbox.write(name, 'other'), 1, 1);
  rmSync(sandbox.resolve('removed'));
  await resume();
  await page.getByText('Done. Files checked: 1. Attacks found: 0. Could not be checked: 3.').waitFor();
  expect((await cardsOf(page)).slice(0, 3)).toEqual(
    [
      /removed \|.* moved or removed/,
      /grown \|.* changed while it was read/,
      /changed \|.* changed while it was read/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('the content chooses the check, and a pack that cannot be judged is neither sound nor damaged', async ({
  sandbox,
}) => {
  const page = await openPage();
  const sha256 = sandbox.workRepository('--object-format=sha256');
  sha256.commit();
  const thin = [
    { base: '1'.repeat(40), data: appending(6, 'a') },
    { base: 0, data: appending(7, 'a') },
  ];
  const files = {
    'x.pack.1': makePack([whole('blob', 'a')]).pack.with(-1, 0),
    'shattered.pack': SHATTERED.messages[0],
    thin: makePack(thin).pack,
    'thin and hostile': makePack([...thin, whole('tree', entry('.git'))]).pack,
    sha256: sha256.gitBytes(['pack-objects', '--all', '--stdout', '-q']),
    'other.pak': concat('PACK', [12, 0, 0, 0, 64, 0, 0, 0], 'data'),
    log: 'PACKAGE one \x1b[32minstalled\x1b[0m\n',
    notes: '# v2 git bundle format\n\nPACK follows a blank line.\n',
    heading: '# v2 git bundle\n\nIts first line is the signature.\n',
  };
  await page.setInputFiles(
    '#files',
    Object.entries(files).map(([name, content]) => sandbox.write(name, content)),
  );
  await page
    .getByText(
      'Done. Files checked: 3. Attacks found: 1. Packs refused: 2. Partly checked: 4. Could not be checked: 2.',
    )
    .waitFor();
  expect(await cardsOf(page)).toEqual(
    [
      'attack | shattered.pack | Collision attack on the SHA-1',
      'failed | x.pack.1 | This pack is refused',
      'failed | thin and hostile | This pack is refused',
      'unchecked | thin | This pack cannot be checked here: it is thin',
      'unchecked | sha256 | This pack cannot be checked here: it is a SHA-256 pack',
      'partial | other.pak | No collision attack found in its bytes. It only resembles a git pack',
      'partial | log | No collision attack found in its bytes. It only resembles a git pack, so no object was checked',
      'partial | notes | No collision attack found in its bytes. It only resembles a git bundle',
      'partial | heading | No collision attack found in its bytes. It only resembles a git bundle',
    ].map((start) => expect.stringContaining(start)),
  );
  expect((await texts(page, '.sha1')).sort()).toEqual(Object.values(files).map(nodeSha1).sort());
  await screenshot(page, 'kinds');
});

test("a bundle's objects are verified, and it is refused where git clone refuses it", async ({ sandbox, repo }) => {
  const page = await openPage();
  importHistory(repo, { commits: 6, files: 3 });
  const bundleOf = (...args) => repo.gitBytes(['bundle', 'create', '-q', ...args]);
  const [sound, tip] = [bundleOf('-', 'HEAD', 'main'), repo.git(['rev-parse', 'main'])];
  const lone = makePack([whole('commit', repo.gitBytes(['cat-file', 'commit', tip]))]).pack;
  const files = {
    flipped: sound.with(-100, ~sound.at(-100)),
    cut: sound.subarray(0, -300),
    'cut in its header': sound.subarray(0, 70),
    header: concat('# v2 git bundle\r\n', sound.subarray(16)),
    incomplete: concat(`# v2 git bundle\n${tip} refs/heads/main\n\n`, lone),
    sound,
    version3: bundleOf('--version=3', '-', 'main'),
  };
  const paths = Object.entries(files).map(([name, content]) => sandbox.write(name, content));
  await page.setInputFiles('#files', paths);
  await finished(page, 7);
  const byGit = paths.map((path) =>
    sandbox.run('git', ['clone', '--bare', path, sandbox.tempFolder()]).status ? 'failed' : 'clean',
  );
  expect((await cardsOf(page)).map((card) => card.split(' | ').slice(0, 2))).toEqual(
    Object.keys(files).map((name, n) => [byGit[n], name]),
  );
  expect(byGit.filter((verdict) => verdict === 'failed')).toHaveLength(5);
  await page.setInputFiles('#files', sandbox.write('increment', bundleOf('-', 'main~2..main')));
  await page.getByText(/only partly checked.* can be read only by its receiver/).waitFor();
  await screenshot(page, 'bundles');
});

test('an incremental or filtered bundle is only partly checked, and a ref without its object is named', async ({
  sandbox,
}) => {
  const page = await openPage();
  const repo = sandbox.workRepository();
  for (const name of ['.gitattributes', 'a']) {
    writeFileSync(repo.resolve(name), `${name} text\n`);
    repo.git(['add', name]);
    repo.git(['commit', '-m', name]);
  }
  const [tip, parent] = ['HEAD', 'HEAD~'].map((name) => repo.git(['rev-parse', name]));
  const sound = repo.gitBytes(['bundle', 'create', '-q', '-', 'HEAD~..HEAD']);
  const packOf = (...args) => repo.gitBytes(['pack-objects', '--all', '--stdout', '-q', ...args]);
  const [pack, stray] = [sound.subarray(Buffer.from(sound).indexOf('PACK')), '1'.repeat(40)];
  const refs = `${stray} refs/heads/<b>é\u202e\n${parent} refs/heads/old\n${tip.toUpperCase()} refs/heads/new\n`;
  const files = {
    sound,
    stray: concat(`# v2 git bundle\n-${parent}\n${refs}\n`, pack),
    filtered: concat(`# v3 git bundle\n@filter=blob:none\n${tip} HEAD\n\n`, packOf('--filter=blob:none')),
    'lone pack': pack,
  };
  await page.setInputFiles(
    '#files',
    Object.entries(files).map(([name, content]) => sandbox.write(name, content)),
  );
  await page.getByText('Done.').waitFor();
  expect(await page.textContent('#status')).toBe('Done. Files checked: 0. Attacks found: 0. Partly checked: 4.');
  expect(await cardsOf(page)).toEqual(
    [
      /^partial \| sound .*found\. It is incremental, so its links were not checked\. A tree names[^,]*in it\.$/,
      /^partial \| stray .* lacks the object of 1 ref, so git may refuse it/,
      /^partial \| filtered .* It is filtered/,
      /^partial \| lone pack .*found\..* A tree names a \.gitmodules or \.gitattributes/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect((await texts(page, '.findings li')).filter((line) => !line.startsWith('unchecked: gitattributes'))).toEqual([
    `unchecked: refs/heads/<b>é\ufffd: its object is neither in the bundle nor a prerequisite (${stray})`,
  ]);
  await screenshot(page, 'partial');
});

test('a pack with a damaged count is refused, warnings are counted, and a partial count says so', async ({
  sandbox,
}) => {
  const page = await openPage();
  const blobs = ['a', 'b'].map((text) => whole('blob', text.repeat(99)));
  const { pack } = makePack(blobs);
  const files = {
    count: pack.with(11, 9),
    cut: pack.subarray(0, -25),
    padded: makePack([whole('blob', 'hello\n'), ...['a', 'b'].map((name) => whole('tree', entry(name, '0100644')))])
      .pack,
  };
  await page.setInputFiles(
    '#files',
    Object.entries(files).map(([name, content]) => sandbox.write(name, content)),
  );
  await page.getByText('Done. Files checked: 3. Attacks found: 0. Packs refused: 2. Warnings: 2.').waitFor();
  expect(await cardsOf(page)).toEqual([
    'failed | count | This pack is refused',
    'failed | cut | This pack is refused',
    "warned | padded | No collision attack found, but git's rules give 2 warnings",
  ]);
  expect((await texts(page, '.pack dt')).slice(1)).toEqual(
    [/^Objects that could be read/, /^Objects in the pack/].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('no verdict is green for what was not checked, and none depends on a name', async ({ sandbox, repo }) => {
  const page = await openPage();
  repo.write('a', 'a');
  const tip = repo.commit();
  repo.git(['tag', '-a', '-m', 'note', 'v1']);
  const sound = repo.gitBytes(['bundle', 'create', '-q', '-', 'main']);
  const pack = sound.subarray(Buffer.from(sound).indexOf('PACK'));
  const expected = [
    ['failed', 'long ref', concat(`# v2 git bundle\n${'1'.repeat(64)} refs/heads/main\n\n`, pack)],
    ['failed', 'short ref', concat(`# v3 git bundle\n@object-format=sha256\n${tip} HEAD\n\n`, pack)],
    ['failed', 'other hash', concat(`# v3 git bundle\n@object-format=sha256\n${'1'.repeat(64)} HEAD\n\n`, pack)],
    ['failed', 'only a header', sound.subarray(0, -pack.length)],
    ['partial', 'lacks a blob', makePack([whole('tree', entry('a'))]).pack],
    ['partial', 'only a tag', repo.gitBytes(['bundle', 'create', '-q', '-', 'main..v1'])],
    ['partial', 'signature', pack.with(1, 0)],
    ...[0, 3, 9, 14].map((at) => ['partial', `repo.bundle.${at}`, sound.with(at, 0)]),
    ['clean', 'whole', pack],
    ['clean', 'text.bundle', 'text'],
  ];
  await page.setInputFiles(
    '#files',
    expected.map(([, name, content]) => sandbox.write(name, content)),
  );
  await page.getByText('Done.').waitFor();
  expect((await cardsOf(page)).map((card) => card.split(' | ').slice(0, 2))).toEqual(
    expected.map((row) => row.slice(0, 2)),
  );
  expect((await texts(page, '.findings li')).join()).toContain('it ends after its header');
});

test('the server takes only a number for its port', ({ sandbox }) => {
  const { status } = sandbox.run(process.execPath, [inProject('examples/browser/serve.js')], { env: { PORT: 'abc' } });
  expect([status, sandbox.listing()]).toEqual([2, []]);
});

test('clearing the results also stops the files that are being checked', async ({ sandbox }) => {
  const page = await openPage();
  await page.click('#try');
  await finished(page, 2);
  await page.click('#clear');
  const shown = ['#lesson', '#clear', '#results > li'].map((selector) => page.locator(selector).isVisible());
  expect([await page.textContent('#status'), ...(await Promise.all(shown))]).toEqual(['', false, false, false]);
  await holdWorker(page);
  await page.setInputFiles('#files', [sandbox.write('held', 'a'), sandbox.write('waiting', 'a')]);
  const stopped = page.workers()[0].waitForEvent('close');
  await page.click('#clear');
  await stopped;
  expect([await page.textContent('#status'), await page.isVisible('#working')]).toEqual(['', false]);
  await page.setInputFiles('#files', sandbox.write('mine', 'a'));
  await page.getByText('Done. Files checked: 1. Attacks found: 0.').waitFor();
  expect(await texts(page, '#results h2')).toEqual(['mine']);
});

test('among 2,000 files, an attack comes first', async ({ sandbox }) => {
  const page = await openPage();
  const paths = Array.from({ length: 2000 }, (_, n) =>
    sandbox.write(`${n}`, n === 1499 ? SHATTERED.messages[0] : `${n}`),
  );
  await page.setInputFiles('#files', paths);
  await page
    .locator('#status', { hasText: 'Done. Files checked: 2000. Attacks found: 1.' })
    .waitFor({ timeout: 300_000 });
  expect((await texts(page, '#results h2')).slice(0, 3)).toEqual(['1499', '0', '1']);
});

test('if the worker cannot start, the page goes on saying so', async () => {
  const page = await browser.newPage();
  await page.route('**/worker.js', (route) => route.fulfill({ status: 404 }));
  await page.goto(url);
  await page.getByText('Stopped: the hashing worker could not start').waitFor();
  await page.click('#try');
  expect(await page.textContent('#status')).toMatch(
    /^Stopped: the hashing worker.*checked: 0.*Could not be checked: 2/,
  );
  expect(await page.locator('#lesson').isVisible()).toBe(false);
});

test('on a narrow screen, dropped files and attacks fit', async () => {
  const page = await openPage({ viewport: { width: 320, height: 640 }, colorScheme: 'dark' });
  await page.click('#try');
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['hello\n'], `${'long'.repeat(20)}\u202etxt.exe`));
    document.getElementById('drop-zone').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  });
  await finished(page, 3);
  expect(await texts(page, '.clean .blob-id')).toEqual([nodeObjectId('blob', 'hello\n')]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  await screenshot(page, 'narrow');
});

test('the server gives only the files of the page', async () => {
  for (const path of ['package.json', '.git/config', 'dist/..%2fpackage.json'])
    expect(await fetch(url + path).then(async (reply) => [reply.status, await reply.text()])).toEqual([
      404,
      'Not found. The page is at /.\n',
    ]);
  for (const path of ['index.html', '?from=mail', 'index.html?a', 'examples/browser/page.js?v=2'])
    expect((await fetch(url + path)).status).toBe(200);
});
