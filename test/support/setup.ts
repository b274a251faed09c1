import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.SHA1DC_SEED ?? 1), numRuns: 100 });
