// Stands between isomorphic-git and the caller's HTTP client, for one call. Isomorphic-git moves refs as soon as
// `http.request` resolves, so all is verified and stored before that. It then gets a reply with no objects left to
// index.

import { untilAborted } from '../base/abort.js';
import { concatBytes } from '../base/arrays.js';
import { Pace } from '../base/pace.js';
import type { WebSignal } from '../base/platform-types.js';
import { asBuffer } from './fs/client.js';
import type { ProtectOptions } from './options.js';
import { type Listeners, Progress } from './progress.js';
import { type Received, Receiver } from './receive.js';
import type { LocalRepository } from './repository/local.js';
import { mendRepository } from './repository/mend.js';
import { type Advertisement, encodeAdvertisement, mayHoldRefs, parseAdvertisement } from './wire/advertisement.js';
import { Body } from './wire/body.js';
import { badReply } from './wire/errors.js';
import { encodeReply, parseRequest } from './wire/upload-pack.js';

export interface HttpRequest {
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
}

type Rewrite = (chunks: AsyncIterable<Uint8Array>) => Promise<Uint8Array>;

/** This is room for about three million refs. */
const LONGEST_ADVERTISEMENT = 256 << 20;

/** This client passes on only what it has understood and verified. A response other than 200 is never read as git's. */
export class GuardedHttp implements HttpClient {
  /** What the fetch has stored, once it has. */
  received: Received | undefined;
  readonly #setup: GuardSetup;
  readonly #pace: Pace;
  #advertisement: Advertisement = { refs: new Map(), symrefs: new Map(), capabilities: [], shallow: [] };

  constructor(setup: GuardSetup) {
    this.#setup = setup;
    this.#pace = new Pace({ signal: setup.signal });
  }

  async request(request: HttpRequest): Promise<HttpResponse> {
    try {
      return await (request.method === 'GET' ? this.#listRefs(request) : this.#fetchPack(request));
    } finally {
      await this.#setup.local.files.close();
    }
  }

  #listRefs(request: HttpRequest): Promise<HttpResponse> {
    const { local, options, signal } = this.#setup;
    return this.#exchangeDuring(mendRepository(local, this.#pace, signal), request, async (chunks) => {
      const body = concatBytes(await this.#collect(chunks));
      if (!mayHoldRefs(body)) return body;
      const warnings: string[] = [];
      const warn = (message: string): unknown => warnings.length < (options.maxFindings ?? 0) && warnings.push(message);
      this.#advertisement = await this.#pace.run(parseAdvertisement(body, warn));
      for (const message of warnings)
        await options.onWarning?.({ severity: 'warning', problem: 'badRef', message, offset: 0 });
      return encodeAdvertisement(this.#advertisement);
    });
  }

  async #fetchPack(given: HttpRequest): Promise<HttpResponse> {
    const { local, options, listeners, isClone, signal } = this.#setup;
    const sent = await this.#collect(new Body(given.body).chunks());
    const receiver = new Receiver({
      ...{ local, options, isClone, signal },
      advertisement: this.#advertisement,
      request: parseRequest(sent),
      progress: new Progress(listeners),
    });
    const request = Array.isArray(given.body) ? given : { ...given, body: sent };
    return this.#exchangeDuring(receiver.prepare(), request, async (chunks) => {
      this.received = await receiver.receive(chunks);
      return encodeReply(this.received.moved);
    });
  }

  /** Lets some work on the repository run while the server prepares its reply. The body is read once it is done. */
  async #exchangeDuring(work: Promise<void>, request: HttpRequest, rewrite: Rewrite): Promise<HttpResponse> {
    const whenSettled = work.catch(() => {});
    try {
      return await this.#exchange(request, (chunks) => work.then(() => rewrite(chunks)));
    } finally {
      // Nothing of ours may still be using the repository when isomorphic-git cleans up after a failure.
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

  #collect(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array[]> {
    return untilAborted(async () => {
      const copies: Uint8Array[] = [];
      let length = 0;
      for await (const chunk of chunks) {
        length += chunk.length;
        if (length > LONGEST_ADVERTISEMENT)
          throw badReply(`lists over ${LONGEST_ADVERTISEMENT} bytes of refs`, 'tooLarge');
        if (chunk.length > 0) copies.push(chunk.slice());
        if (this.#pace.advance(0, chunk.length)) await this.#pace.rest();
      }
      return copies;
    }, this.#setup.signal);
  }
}
