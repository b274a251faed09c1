// Only type-checked, against the installed package, with no types but the language's own.

import { hashObject, type ObjectId, Sha1, sha1Stream } from 'sha1dc';
import { ObjectChecker, type Problem } from 'sha1dc/git';
import { protect } from 'sha1dc/isomorphic-git';
import { type IndexResult, indexPack } from 'sha1dc/pack';

export const id: ObjectId = hashObject('blob', new Sha1().digest());
export const digest: Promise<Uint8Array> = sha1Stream(['a'], { onProgress: (bytes) => bytes.toFixed() });
export const problems: Problem[] = new ObjectChecker().findProblems('tree', id.toBytes());
export const indexed: Promise<IndexResult> = indexPack(id.toBytes(), { store: { read: () => undefined } });
export const one: number = protect({ clone: () => 1 }).clone();

// @ts-expect-error: the types are real, not `any`
sha1Stream(5);
