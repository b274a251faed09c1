// Clones into LightningFS. `repository` and `isProtected` are set before the bundle runs.

import LightningFS from '@isomorphic-git/lightning-fs';
import { Buffer } from 'buffer/';
import * as plain from 'isomorphic-git';
import http from 'isomorphic-git/http/web';
import { protect } from 'sha1dc/isomorphic-git';

globalThis.Buffer = Buffer;
const git = isProtected ? protect(plain) : plain;
const [fs, dir] = [new LightningFS('bench'), '/clone'];
const start = performance.now();
await git.clone({ fs, http, url: `${location.origin}/${repository}`, dir });
report({ time: performance.now() - start, result: await git.resolveRef({ fs, dir, ref: 'origin/main' }) });
