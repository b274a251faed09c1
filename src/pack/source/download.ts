// Writes a pack to a storage as it arrives, and lets the verifier read it meanwhile. The download never waits for the
// verifier. If the verifier falls behind, it reads from the storage, so the network stays busy and memory stays bounded.
//
// A stream that stays open is the exception. It is read only when the verifier needs more, as git's index-pack does.

import { type Cancellation, throwIfAborted } from '../../base/abort.js';
import { checkInput } from '../../base/arguments.js';
import { lengthened } from '../../base/arrays.js';
import { consume } from '../../base/consume.js';
import { invalidType, plural, withCode } from '../../base/errors.js';
import type { Source } from '../../base/source.js';
import { type Bytes, bytesIn } from '../../base/views.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import type { OpenStream } from './pack-source.js';
import { type PackStorage, PIECE_LENGTH } from './storage.js';
import type { AsyncFile } from './window.js';

/** The newest pieces stay in memory. The download pauses if all but two of them are still waiting to be written. */
const PIECES_KEPT = 6;
const SHORT_PIECE_LENGTH = 1 << 14;

/**
 * The verifier stops giving way once the bytes received are this many times its own offset. Otherwise a fast and
 * endless source could fill the storage while nothing is verified.
 */
const LONGEST_LEAD = 64;

/** This is the reason with which a download stops when the pack is longer than its limit. */
export const TOO_LONG = /* @__PURE__ */ Symbol('too long');

/** This is the reason with which a download stops reading an open stream. It is no failure. */
const PACK_HAS_ENDED = /* @__PURE__ */ Symbol('ended');

export interface DownloadOptions {
  /** Such a source piles up in memory what is not read, so the verifier waits while there are pieces to write. */
  cannotPauseSource?: boolean;
  /** Whether the source may go on, or stay open, after the pack's trailer. */
  staysOpen?: boolean;
}

/** A download is a pack on its way from a source into a storage. */
export class Download implements AsyncFile, OpenStream, Pick<PackStorage, 'write'> {
  size = Number.POSITIVE_INFINITY;
  readonly #storage: PackStorage;
  readonly #cancellation: Cancellation;
  /** Piece number n of the pack is at n modulo `PIECES_KEPT`. The first is short while the pack is. */
  readonly #pieces: Uint8Array[] = [new Uint8Array(SHORT_PIECE_LENGTH)];
  readonly #cannotPauseSource: boolean;
  readonly #staysOpen: boolean;
  #received = 0;
  /** The bytes before this offset have been written, or are queued for that. */
  #queued = 0;
  /** These are the writes of pieces that have not succeeded yet, oldest first. */
  readonly #writes: Promise<void>[] = [];
  #lastStorageCall: Promise<unknown> = Promise.resolve();
  #waiting: { until: number; resume(): void } | undefined;
  /** Calling this lets the next chunk of an open stream be read. */
  #readOn: (() => void) | undefined;

  /** Any failure, of the source or of the storage, aborts `cancellation` with that error. */
  constructor(
    storage: PackStorage,
    cancellation: Cancellation,
    { cannotPauseSource, staysOpen }: DownloadOptions = {},
  ) {
    this.#cannotPauseSource = cannotPauseSource === true;
    this.#staysOpen = staysOpen === true;
    this.#storage = storage;
    this.#cancellation = cancellation;
  }

  get openStream(): OpenStream | undefined {
    return this.#staysOpen && !Number.isFinite(this.size) ? this : undefined;
  }

  get arrived(): number {
    return this.#received;
  }

  endAt(size: number): void {
    this.size = size;
    this.#readOn?.();
  }

  /** Settles once the pack has ended and all of it is in the storage. */
  async receive(source: Source, longest: number): Promise<void> {
    try {
      await consume(source, { signal: this.#cancellation.signal }, () => ({
        write: (chunk) => this.#take(chunk, longest),
        whenReady: () => (this.#staysOpen ? this.#whenMoreIsNeeded() : this.#whenThereIsRoom()),
        end() {},
      })).catch((reason) => (reason === PACK_HAS_ENDED ? undefined : Promise.reject(reason)));
      this.size = Math.min(this.size, this.#received);
      this.#waiting?.resume();
      while (this.#queued < this.size) this.#queuePiece(Math.min(PIECE_LENGTH, this.size - this.#queued));
      await Promise.all(this.#writes);
    } catch (error) {
      this.#cancellation.abort(error);
      throw error;
    }
  }

  /** Settles once no call of the storage is under way. */
  whenIdle(): Promise<unknown> {
    return this.#lastStorageCall;
  }

  /** Unless the source stays open, its last 20 bytes are held back until it has ended, since they may be the trailer. */
  async whenReadable(end: number): Promise<number> {
    const heldBack = this.#staysOpen ? 0 : DIGEST_LENGTH;
    const until = end + heldBack;
    while (this.#cannotPauseSource && this.#writes.length > 0 && this.#received < LONGEST_LEAD * end)
      await this.#writes[0];
    if (this.#received < Math.min(until, this.size)) {
      await new Promise<void>((resume) => {
        this.#waiting = { until, resume };
        this.#readOn?.();
      });
      this.#waiting = undefined;
    }
    return this.#received >= this.size ? this.size : this.#received - heldBack;
  }

  async readInto(target: Uint8Array, offset: number): Promise<void> {
    for (let done = 0; done < target.length; ) {
      const at = offset + done;
      const start = at % PIECE_LENGTH;
      const part = target.subarray(done, done + PIECE_LENGTH - start);
      const isKept = at - start >= this.#received - PIECE_LENGTH * PIECES_KEPT;
      if (isKept) part.set(this.#pieceAt(at).subarray(start, start + part.length));
      else await this.#callStorage(async () => copyAnswer(await this.#storage.read(at, part.length), part, at));
      done += part.length;
    }
  }

  /** Changes the stored pack, to complete a thin one. `readInto` may go on giving the old bytes of that range. */
  write(bytes: Uint8Array, offset: number): Promise<void> {
    return this.#callStorage(() => this.#storage.write(bytes as Bytes, offset));
  }

  #whenThereIsRoom(): Promise<void> | undefined {
    return this.#writes.length > PIECES_KEPT - 3 ? this.#writes[0] : undefined;
  }

  /** Only once the verifier needs more is it sure that all the bytes so far are the pack's, and may be written. */
  async #whenMoreIsNeeded(): Promise<void> {
    if (this.openStream && this.#received >= (this.#waiting?.until ?? 0))
      await new Promise<void>((readOn) => {
        this.#readOn = readOn;
      });
    if (!this.openStream) throw PACK_HAS_ENDED;
    this.#queueWholePieces();
    await this.#whenThereIsRoom();
  }

  #take(chunk: string | ArrayBufferView, longest: number): number {
    if (typeof chunk === 'string') throw invalidType('a chunk of the pack', 'bytes', chunk);
    const bytes = bytesIn(chunk);
    if (this.#received + bytes.length > longest) throw TOO_LONG;
    if (this.#received + bytes.length > SHORT_PIECE_LENGTH && this.#pieces[0].length < PIECE_LENGTH)
      this.#pieces[0] = lengthened(this.#pieces[0], PIECE_LENGTH);
    for (let done = 0; done < bytes.length; ) {
      const start = this.#received % PIECE_LENGTH;
      const part = bytes.subarray(done, done + PIECE_LENGTH - start);
      this.#pieceAt(this.#received).set(part, start);
      this.#received += part.length;
      done += part.length;
    }
    if (!this.#staysOpen) this.#queueWholePieces();
    if (this.#waiting && this.#received >= this.#waiting.until) this.#waiting.resume();
    return bytes.length;
  }

  #pieceAt(offset: number): Uint8Array {
    const slot = Math.floor(offset / PIECE_LENGTH) % PIECES_KEPT;
    this.#pieces[slot] ??= new Uint8Array(PIECE_LENGTH);
    return this.#pieces[slot];
  }

  #queueWholePieces(): void {
    while (this.#queued + PIECE_LENGTH <= this.#received) this.#queuePiece(PIECE_LENGTH);
  }

  #queuePiece(length: number): void {
    const offset = this.#queued;
    this.#queued += length;
    const written = this.write(this.#pieceAt(offset).subarray(0, length), offset).then(() => void this.#writes.shift());
    // A failure is reported through the cancellation, so nobody has to await this.
    written.catch(() => {});
    this.#writes.push(written);
  }

  /** Calls are made one after another, and none is made after a failure. */
  #callStorage(call: () => void | Promise<void>): Promise<void> {
    const result = this.#lastStorageCall.then(() => {
      throwIfAborted(this.#cancellation.signal);
      return call();
    });
    this.#lastStorageCall = result.catch((error) => this.#cancellation.abort(error));
    return result;
  }
}

function copyAnswer(answer: unknown, target: Uint8Array, offset: number): void {
  if (typeof answer !== 'object' || answer === null) throw invalidType('what the storage read', 'bytes', answer);
  const bytes = bytesIn(checkInput(answer) as ArrayBufferView);
  if (bytes.length !== target.length) {
    const message = `the storage gave ${plural(bytes.length, 'byte')} where ${target.length} were asked for, at offset ${offset}`;
    throw withCode('ERR_SIZE_MISMATCH', new RangeError(message));
  }
  target.set(bytes);
}
