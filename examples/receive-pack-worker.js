// A worker, for workerd or a host built on it, that stores the pack of a push in a Durable Object as it arrives, and
// keeps it only if it is sound. Bind the class `Repository`, with SQLite storage, as REPOSITORY.
//
//   git pack-objects --revs --thin --stdout | curl --data-binary @- 'http://localhost:8080/?want=ID'
//
// Each object also gets a row of its own, so that a later push can link to it or use it as a base.

import { PackRefusedError, storePack } from 'sha1dc/pack';

/** A row holds at most 2 MB, and a worker has 128 MB of memory. */
const LIMITS = { maxObjectSize: 1.9e6, maxTotalSize: 500e6, maxCacheSize: 16 << 20, maxFindings: 20 };
const PAGE_LENGTH = 1 << 18;

/** This storage keeps one file in rows of `PAGE_LENGTH` bytes. */
class PagedFile {
  constructor(sql, push, name) {
    this.sql = sql;
    this.key = [push, name];
  }

  write(bytes, offset) {
    for (const { number, start, done, length } of pagesOf(offset, bytes.length)) {
      const old = length === PAGE_LENGTH ? new Uint8Array(0) : this.#page(number);
      const page = new Uint8Array(Math.max(old.length, start + length));
      page.set(old);
      page.set(bytes.subarray(done, done + length), start);
      this.sql.exec('REPLACE INTO pages VALUES (?, ?, ?, ?)', ...this.key, number, page);
    }
  }

  read(offset, total) {
    const bytes = new Uint8Array(total);
    for (const { number, start, done, length } of pagesOf(offset, total))
      bytes.set(this.#page(number).subarray(start, start + length), done);
    return bytes;
  }

  #page(number) {
    const [row] = this.sql.exec(
      'SELECT bytes FROM pages WHERE push = ? AND name = ? AND number = ?',
      ...this.key,
      number,
    );
    return new Uint8Array(row?.bytes ?? 0);
  }
}

function* pagesOf(offset, total) {
  for (let done = 0; done < total; ) {
    const start = (offset + done) % PAGE_LENGTH;
    const length = Math.min(total - done, PAGE_LENGTH - start);
    yield { number: Math.floor((offset + done) / PAGE_LENGTH), start, done, length };
    done += length;
  }
}

export class Repository {
  constructor({ storage: { sql } }) {
    this.sql = sql;
    sql.exec(`
      CREATE TABLE IF NOT EXISTS accepted (push TEXT PRIMARY KEY, checksum TEXT);
      CREATE TABLE IF NOT EXISTS pages (push TEXT, name TEXT, number INTEGER, bytes BLOB, PRIMARY KEY (push, name, number));
      CREATE TABLE IF NOT EXISTS objects (id TEXT, push TEXT, type TEXT, content BLOB, PRIMARY KEY (id, push));`);
  }

  async fetch(request) {
    const push = crypto.randomUUID();
    try {
      return Response.json(await this.#receive(request, push));
    } catch (error) {
      for (const table of ['pages', 'objects']) this.sql.exec(`DELETE FROM ${table} WHERE push = ?`, push);
      if (error instanceof PackRefusedError) return Response.json({ findings: error.findings }, { status: 422 });
      if (error.code === 'ERR_INVALID_ARG_VALUE') return Response.json({ error: error.message }, { status: 400 });
      throw error;
    }
  }

  async #receive(request, push) {
    const { sql } = this;
    const { index, checksum, counts, size } = await storePack(request.body, new PagedFile(sql, push, 'pack'), {
      ...LIMITS,
      strict: true,
      store: { read: (id) => this.#acceptedObject(`${id}`) },
      wants: new URL(request.url).searchParams.getAll('want'),
      signal: AbortSignal.timeout(20_000),
      onObject: ({ id, type, content }) =>
        void sql.exec('REPLACE INTO objects VALUES (?, ?, ?, ?)', `${id}`, push, type, content),
    });
    new PagedFile(sql, push, 'idx').write(index, 0);
    // Only now is it known that no later object was hostile, so only now do this push's rows count.
    sql.exec('INSERT INTO accepted VALUES (?, ?)', push, checksum);
    return { checksum, counts, size };
  }

  #acceptedObject(id) {
    const [row] = this.sql.exec(
      'SELECT type, content FROM objects JOIN accepted USING (push) WHERE id = ? LIMIT 1',
      id,
    );
    return row && { type: row.type, content: new Uint8Array(row.content) };
  }
}

export default {
  fetch(request, { REPOSITORY }) {
    if (request.method !== 'POST' || !request.body) return new Response('POST a pack\n', { status: 405 });
    return REPOSITORY.get(REPOSITORY.idFromName(new URL(request.url).pathname)).fetch(request);
  },
};
