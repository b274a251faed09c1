// Only type-checked, against the installed package.

import { hashObject, type ObjectId, Sha1, sha1, sha1Stream } from 'sha1dc';
import { hashTree, ObjectChecker, type Problem } from 'sha1dc/git';
import { createHash, type VerifyResult, verifyRepository } from 'sha1dc/node';

export const mac: Uint8Array = sha1(new Sha1().digest());
export const id: ObjectId = hashTree([{ mode: '100644', name: 'a', id: hashObject('blob', '') }]);
export const problems: Problem[] = new ObjectChecker({ ignore: ['hasDot'] }).findProblems('tree', mac);
export const hex: string = createHash('sha1').update('a', 'utf8').digest('hex');
export const other: string = createHash('sha256', null).update('a').digest('hex');
export const detected: boolean = createHash('sha1', { onCollision: 'flag' }).hasCollision();
export const streamed = sha1Stream(new Blob([]).stream(), { signal: AbortSignal.abort() });
export const result: Promise<VerifyResult> = verifyRepository('.', { jobs: 1 });

// @ts-expect-error: the types are real, not `any`
hashObject('file', '');
