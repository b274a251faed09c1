#!/usr/bin/env node
// Starts the command `sha1dc`.

import { run } from './run.js';

// Node exits with 0 when it has nothing left to wait for, so work that never ends would pass for success.
function refuseEarlyExit(): never {
  throw new Error('the command stopped before its work was done');
}

process.once('beforeExit', refuseEarlyExit);
void run(process.argv.slice(2)).then(() => process.off('beforeExit', refuseEarlyExit));
