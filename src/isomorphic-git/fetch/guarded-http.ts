// Stands between isomorphic-git and the caller's HTTP client, for one call. Isomorphic-git moves refs as soon as
// `http.request` resolves, so all is verified and stored before that. It then gets a reply with no objects left to
// index.

import { throwIfAborted, untilAborted } from '../../base/abort.js';
import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { asBuffer } from '../../repository/fs/client.js';
import { type Listeners, Progress } from '../guard/progress.js';
import type { ProtectOptions } from '../options.js';
import type { LocalRepository } from '../repository/local.js';
import { emptyAdvertisement, encodeAdvertisement, mayHoldRefs, parseAdvertisement } from '../wire/advertisement.js';
import { Body } from '../wire/body.js';
import { badReply } from '../wire/errors.js';
import { emptyReply, parseRequest, withoutBoundaries } from '../wire/upload-pack.js';
import { Receiver } from './receive.js';

export interface HttpRequest {
  url?: string;
  method?: string;
  body?: unknown;
  signal?: WebSignal;
}

export interface HttpResponse {
  statusCode: number;
  headers?: unknown;
  body?: unknown;
}

export interface HttpClient {
  request(request: HttpRequest): Promise<HttpResponse>;
}

export interface GuardSetup {
  http: HttpClient;
  local: LocalRepository;
  options: ProtectOptions;
  listeners: Listeners;
  isClone: boolean;
  signal: WebSignal;
  /** The caller's own signal, which the HTTP client can be given. */
  requestSignal: WebSignal | undefined;
  /** The refs that the call's arguments name. */
  namedRefs: unknown[];
}

type Rewrite = (chunks: AsyncIterable<Uint8Array>) => Promise<Uint8Array>;

/** This is room for about three million refs. */
const LONGEST_ADVERTISEMENT = 256 << 20;

/** This client passes on only what it has understood and verified. A response other than 200 is never read as git's. */
export class GuardedHttp implements HttpClient {
  readonly #setup: GuardSetup;
  readonly #pace: Pace;
  #advertisement = emptyAdvertisement();
  /** This is the response that had the list of refs. */
  #listing: HttpResponse = { statusCode: 200 };
  #packfile: string | undefined;

  constructor(setup: GuardSetup) {
    this.#setup = setup;
    this.#pace = new Pace({ signal: setup.signal });
  }

  request(request: HttpRequest): Promise<HttpResponse> {
    return request.method === 'GET' ? this.#listRefs(request) : this.#fetchPack(request);
  }

  /** Adds to the result of a `fetch` what isomorphic-git would have put there, had it seen all that the server sent. */
  completeResult(result: unknown): unknown {
    const packfile = this.#packfile;
    const { defaultBranch } = this.#advertisement;
    if (!packfile && !defaultBranch) return result;
    return { ...(result as object), ...(defaultBranch && { defaultBranch }), ...(packfile && { packfile }) };
  }

  async #listRefs(request: HttpRequest): Promise<HttpResponse> {
    const { local, options, namedRefs } = this.#setup;
    // Isomorphic-git reads `shallow` once it has the list, so a damaged one must be made again by then.
    const tidying = local.writer.discardStaleTemporaries().then(() => local.shallow.read());
    this.#listing = await this.#exchangeDuring(tidying, request, async (chunks) => {
      const body = await this.#collect(chunks);
      if (!mayHoldRefs(body)) return body;
      const warnings: string[] = [];
      const warn = (message: string): unknown => warnings.length < (options.maxFindings ?? 0) && warnings.push(message);
      this.#advertisement = await this.#pace.run(parseAdvertisement(body, warn));
      for (const message of warnings)
        await options.onWarning?.({ severity: 'warning', problem: 'badRef', message, offset: 0 });
      // A ref may be named by the call, or by a branch's `merge` setting, in which a backslash escapes a character.
      const config = decodeUtf8(await local.run(local.config()));
      const named = [...namedRefs, ...(config.match(/merge.*/gi) ?? [])].join(' ').replace(/\\/g, '');
      return encodeAdvertisement(this.#advertisement, named);
    });
    return this.#listing;
  }

  /**
   * `withheld` is given for a second attempt, if the first has failed because the server was told of those boundaries.
   */
  async #fetchPack(given: HttpRequest, withheld = new Set<string>()): Promise<HttpResponse> {
    const { local, options, listeners, isClone, signal } = this.#setup;
    const whole = await this.#collect(new Body(given.body).chunks());
    const sent = withheld.size > 0 ? withoutBoundaries(whole, withheld) : whole;
    const receiver = new Receiver({
      local,
      options,
      isClone,
      signal,
      withheld,
      advertisement: this.#advertisement,
      request: parseRequest(sent),
      progress: new Progress(listeners),
    });
    if (await receiver.hasEverything()) {
      throwIfAborted(signal);
      const headers = { ...(this.#listing.headers as object), 'content-type': 'application/x-git-upload-pack-result' };
      return { ...this.#listing, headers, body: [asBuffer(emptyReply())] };
    }
    // A client may send the whole buffer behind a view, so the body gets one of its own.
    const request = { ...given, body: [asBuffer(sent.slice())] };
    try {
      return await this.#exchangeDuring(receiver.prepare(), request, async (chunks) => {
        this.#packfile = await receiver.receive(chunks);
        return emptyReply();
      }).finally(() => receiver.close());
    } catch (error) {
      if (!receiver.toWithhold || signal.aborted) throw error;
      return this.#fetchPack(request, receiver.toWithhold);
    }
  }

  /** Lets some work on the repository run while the server prepares its reply. The body is read once it is done. */
  async #exchangeDuring(work: Promise<unknown>, request: HttpRequest, rewrite: Rewrite): Promise<HttpResponse> {
    const whenSettled = work.catch(() => {});
    try {
      return await this.#exchange(request, (chunks) => work.then(() => rewrite(chunks)));
    } finally {
      // Nothing of ours may still be using the repository when the call cleans up after a failure.
      await whenSettled;
    }
  }

  /** Sends a request. If the status is 200, the body is replaced with what `rewrite` makes of it. */
  async #exchange(request: HttpRequest, rewrite: Rewrite): Promise<HttpResponse> {
    const { http, signal, requestSignal } = this.#setup;
    const { response, body } = await untilAborted(async () => {
      const answer = await http.request(
        requestSignal ? { ...request, signal: request.signal ?? requestSignal } : request,
      );
      const opened = answer.statusCode === 200 ? new Body(answer.body) : undefined;
      if (signal.aborted) opened?.cancel();
      return { response: answer, body: opened };
    }, signal);
    if (!body) return response;
    try {
      // These two may be getters, which a spread would lose.
      const { statusCode, headers } = response;
      return { ...response, statusCode, headers, body: [asBuffer(await rewrite(body.chunks()))] };
    } finally {
      body.cancel();
    }
  }

  /** Joins the chunks in one growing array, so that many tiny ones take no more memory than a few large ones. */
  #collect(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
    return untilAborted(async () => {
      let body = new Uint8Array(0);
      let length = 0;
      for await (const chunk of chunks) {
        const end = length + chunk.length;
        if (end > LONGEST_ADVERTISEMENT)
          throw badReply(`lists over ${LONGEST_ADVERTISEMENT} bytes of refs`, 'tooLarge');
        if (end > body.length) {
          const larger = new Uint8Array(Math.min(2 * end, LONGEST_ADVERTISEMENT));
          larger.set(body.subarray(0, length));
          body = larger;
        }
        body.set(chunk, length);
        length = end;
        if (this.#pace.advance(0, chunk.length)) await this.#pace.rest();
      }
      return body.subarray(0, length);
    }, this.#setup.signal);
  }
}
