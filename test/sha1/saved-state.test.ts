import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { Sha1 } from '../../src/index.js';
import { coded, concat, fromHex, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import * as oracle from '../support/oracle.js';

const refused = (message) => coded('ERR_INVALID_SAVED_STATE', { message });

/** Edits a saved state and repairs its checksum. */
function edited(context, edit) {
  const body = Buffer.from(context.save().slice(0, -20));
  edit(body);
  return concat(body, fromHex(nodeSha1(body)));
}

function outcome(context) {
  const { collisions } = context;
  try {
    return { collisions, digest: context.digestHex(), candidates: context.candidateCount };
  } catch (error) {
    return { collisions, refused: error.digest, candidates: context.candidateCount };
  }
}

test('clone, and save then restore, change nothing at any point', () => {
  const options = fc.record({
    detectCollision: fc.boolean(),
    reducedRound: fc.boolean(),
    onCollision: fc.constantFrom('throw', 'flag', 'safe-hash'),
  });
  const prefix = fc.constantFrom('', ...SHATTERED.messages);
  fc.assert(
    fc.property(
      options,
      prefix,
      fc.uint8Array({ maxLength: 900, size: 'max' }),
      fc.nat(),
      (settings, start, rest, cut) => {
        const message = concat(start, rest);
        const split = cut % (message.length + 1);
        const expected = outcome(new Sha1(settings).update(message));
        const original = new Sha1(settings).update(message, 0, split);
        for (const context of [original.clone(), Sha1.restore(original.save()), original]) {
          expect(outcome(context.update(message, split))).toEqual(expected);
        }
        const finished = Sha1.restore(original.save());
        expect(outcome(finished)).toEqual(outcome(original.clone()));
        expect(() => finished.update('')).toThrow(coded('ERR_HASH_FINISHED'));
      },
    ),
    { numRuns: 300 },
  );
});

test('a state holds nothing of an earlier message', () => {
  expect(new Sha1().update('secret'.repeat(20)).reset().update('a').save()).toEqual(new Sha1().update('a').save());
});

// Written by the first release. Never change these bytes: every later release must read them.
test('a state of format 1 restores', () => {
  const saved = fromHex(
    [
      '5331444301010201000000000000014a000000000000000276456a72f96697370d01257e99b289c2f3a2775473617665',
      '642068657265000000000000000000000000000000000000000000000000000000000000000000000000000000000000',
      '00000000000000000000000000000000000001001b3c570feb141398bb552ef5a0a82be331fea48037b8b5d71f0e332e',
      'df93ac3500eb4ddc0decc1a864790c782c76215660dd309791d06bd0af3f98cda4bc4629b1d57117fb46d22c4ecf6c83',
      '854cf8fcfa3e8bdf06',
    ].join(''),
  );
  const message = concat(SHATTERED.messages[0], 'saved here, and continued');
  const { digest, collisions, candidateCount } = oracle.hash(message, { safeHash: true });
  expect(outcome(Sha1.restore(saved).update(', and continued'))).toEqual({
    digest,
    collisions,
    candidates: candidateCount,
  });
});

describe('restore refuses', () => {
  const context = new Sha1().update(SHATTERED.messages[0]).update('tail');
  const saved = context.save();

  test('any flipped bit, cut or extension', () => {
    for (let bit = 0; bit < 8 * saved.length; bit++) {
      expect(() => Sha1.restore(saved.with(bit >> 3, saved[bit >> 3] ^ (1 << (bit & 7))))).toThrow(refused(/./));
    }
    for (const length of saved.keys()) expect(() => Sha1.restore(saved.slice(0, length))).toThrow(refused(/./));
    expect(() => Sha1.restore(concat(saved, [0]))).toThrow(refused(/wrong length/));
  });

  test('a later format, by its number', () => {
    expect(() => Sha1.restore(saved.with(4, 2))).toThrow(refused(/format, 2, is unknown/));
  });

  test.each([
    ['flags', 5, 9],
    ['finished flag', 5, 5],
    ['mode', 6, 3],
    ['length', 8, 1],
    ['collision offset', 112, 1],
    ['vector', 116, 32],
  ])('an impossible %s under a good checksum', (_, at, value) => {
    expect(() => Sha1.restore(edited(context, (body) => body.writeUInt8(value, at)))).toThrow(refused(/impossible/));
  });

  test('what is not bytes', () => {
    expect(() => Sha1.restore(toHex(saved))).toThrow(coded('ERR_INVALID_ARG_TYPE'));
  });
});

describe('lengths', () => {
  const block = seededRandom(1).bytes(64);
  const chain = oracle.compress(oracle.INITIAL_CHAIN, oracle.expand(block));
  const contextAt = (length) =>
    Sha1.restore(edited(new Sha1().update(block), (body) => body.writeBigUInt64BE(BigInt(length), 8)));

  test.each([28, 29, 31, 32, 35, 52])('are exact around 2^%i bytes', (power) => {
    const before = 2 ** power - 64;
    for (const length of [0, 55, 56, 63, 64, 65, 200]) {
      const rest = seededRandom(length).bytes(length);
      const context = Sha1.restore(contextAt(before).update(rest).save());
      expect(context.digestHex()).toBe(oracle.hash(rest, { chain, before }).digest);
    }
  });

  test('are exact to 2^53-1 bytes, and end there', () => {
    const before = 2 ** 53 - 64;
    const context = contextAt(before);
    expect(() => context.update(new Uint8Array(64))).toThrow(coded('ERR_MESSAGE_TOO_LONG'));
    expect(() => context.update('é'.repeat(32))).toThrow(coded('ERR_MESSAGE_TOO_LONG'));
    context.update('a'.repeat(63));
    expect(() => context.updateByte(0)).toThrow(coded('ERR_MESSAGE_TOO_LONG'));
    const { digest } = oracle.hash(concat('a'.repeat(63)), { chain, before });
    expect(context.digestHex()).toBe(digest);
    expect(Sha1.restore(context.save()).digestHex()).toBe(digest);
  });
});
