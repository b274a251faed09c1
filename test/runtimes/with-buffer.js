// Outside Node, users of isomorphic-git provide this global.

import { Buffer } from 'buffer/';

globalThis.Buffer = Buffer;
