// The verifier over a pack in memory.

import { checkBoolean, checkFunction, toList } from '../base/arguments.js';
import { newArray } from '../base/arrays.js';
import { Pace, readStreamOptions, type StreamOptions } from '../base/pace.js';
import { outside, type Work } from '../base/steps.js';
import type { RuleOptions } from '../git/checker/policy.js';
import { inMemory } from '../git/inflate/inflater.js';
import { LARGEST_ARRAY } from '../git/size-limit.js';
import type { ObjectType } from '../object/header.js';
import { asObjectId, type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import { DIGEST_LENGTH } from '../sha1/workspace.js';
import { collectPack, type PackInput } from './collect.js';
import { PACK_HEADER_LENGTH } from './data/decode.js';
import { PackReader } from './data/read.js';
import { Audit, type VerifyResult } from './objects/audit.js';
import { errorAt } from './objects/findings.js';
import { idToHex } from './objects/ids.js';
import { type LimitOptions, type Rules, toRules } from './objects/rules.js';
import { type ObjectStore, type Store, toStore } from './store/store.js';
import type { PackLayout } from './verify/layout.js';
import { checkTrailer, finishPack, planPack } from './verify/plan.js';
import { settle } from './verify/settle.js';
import { packShelf } from './verify/shelf.js';
import { Walk, type WalkHooks } from './verify/walk.js';

export interface PackOptions extends RuleOptions, LimitOptions, StreamOptions {
  /** For the bases of a thin pack, for links, and for a `.gitmodules` that came earlier. */
  store?: ObjectStore;
  /** Whether all that the objects name must be in the pack or the store. Default: whether there is a store. */
  links?: boolean;
  /** Each must be in the pack or the store. */
  wants?: Iterable<ObjectId | string>;
  /** Commits whose parents may be absent. */
  shallow?: Iterable<ObjectId | string>;
  /** It may keep `content`. An error can still follow, so commit nothing until the result is in. */
  onObject?(object: { id: ObjectId; type: ObjectType; content: Uint8Array }): void | Promise<void>;
}

interface Request {
  rules: Rules;
  store: Store | undefined;
  wants: string[];
  hooks: WalkHooks;
  pace: Pace;
}

/** What is known of a pack that has been through the verifier. */
export interface Examined extends Request {
  result: VerifyResult;
  /** Missing if the pack is not sound. */
  sound?: { pack: Uint8Array; layout: PackLayout; lacking: Set<string> };
}

function toHexIds(name: string, ids: Iterable<ObjectId | string> | undefined): string[] {
  return toList(name, ids).map((id) => `${asObjectId(`an id in ${name}`, id)}`);
}

function toRequest(given: PackOptions): Request {
  const options = readStreamOptions(given);
  const { store, links = store !== undefined, onObject } = options;
  checkFunction('onObject', onObject);
  const pace = new Pace(options);
  const shallow = new Set(toHexIds('shallow', options.shallow));
  return {
    rules: { ...toRules(options), links: checkBoolean('links', links), shallow },
    store: store === undefined ? undefined : toStore(store),
    wants: toHexIds('wants', options.wants),
    hooks: {
      onEntry: (stored) => pace.advance(stored, 0),
      onObject:
        onObject &&
        ((id, type, content) =>
          outside(() => onObject({ id: trustedObjectId(idToHex(id)), type, content: content.slice() }))),
    },
    pace,
  };
}

/** Room for the headers of very many small objects. */
const MOST_OVERHEAD = 64 << 20;

/** No sound pack within `maxTotalSize` is longer, so a stream need not be collected past it. */
export function longestPack(maxTotalSize = LARGEST_ARRAY): number {
  return Math.min(LARGEST_ARRAY, maxTotalSize + MOST_OVERHEAD);
}

function* verifyBytes(pack: Uint8Array, { store, wants, hooks, pace }: Request, audit: Audit): Work<Examined['sound']> {
  const reader = new PackReader(inMemory(pack));
  const file = { reader, file: undefined };
  const plan = yield* planPack(file, audit, newArray);
  if (!plan) return undefined;
  const { layout, tree } = plan;
  yield* checkTrailer(file, audit);
  yield* new Walk(plan, reader, audit, hooks).roots(0, tree.roots.length);
  const { borrowed, lacking } = yield* finishPack(plan, reader, audit, hooks, store);
  const shelf = packShelf(plan, audit, (use) => use(reader), borrowed);
  yield* settle({ audit, shelves: [shelf], store, wants, place: { offset: pack.length }, markReached: undefined });
  pace.advance(PACK_HEADER_LENGTH + DIGEST_LENGTH);
  return { pack, layout, lacking };
}

export async function examinePack(input: PackInput, options: PackOptions): Promise<Examined> {
  // A stream is released even if the options are refused.
  let checked: Request | undefined;
  const pack = await collectPack(input, options ?? {}, () => {
    checked = toRequest(options);
    return longestPack(checked.rules.maxTotalSize);
  });
  const request = checked ?? toRequest(options);
  const { rules, pace } = request;
  const audit = new Audit(rules);
  if (!pack) {
    audit.findings.add(
      errorAt({ offset: 0 }, 'tooLarge', `the pack has over ${longestPack(rules.maxTotalSize)} bytes`),
    );
    return { ...request, result: audit.result() };
  }
  rules.maxTotalSize ??= 2 ** 30 + 2000 * pack.length;
  const sound = await pace.run(verifyBytes(pack, request, audit));
  const result = audit.result();
  return { ...request, result, sound: result.ok ? sound : undefined };
}

/**
 * Rehashes every object of a pack with detection, and applies git's rules. Damage does not reject: look at `ok`.
 * By default the objects may expand to 1 GiB and 2,000 times the pack.
 *
 * @example
 * const { ok, counts, findings } = await verifyPack(await response.blob(), { maxObjectSize: 100e6 });
 */
export async function verifyPack(input: PackInput, options: PackOptions = {}): Promise<VerifyResult> {
  const { result } = await examinePack(input, options);
  return result;
}
