import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { findCollisions, hashObject, Sha1, sha1, sha1Hex } from '../../src/index.js';
import { PIECE_UNITS } from '../../src/sha1/text-pieces.js';
import { INPUT_CAPACITY } from '../../src/sha1/workspace.js';
import { coded, concat, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';

const bytes = seededRandom(1).bytes(3 * INPUT_CAPACITY);
const anyUnits = fc.string({
  unit: fc.constantFrom('a', '\0', 'é', '\xff', '€', '😀', '\ud800', '\udc00'),
  maxLength: 200,
  size: 'max',
});
const chunk = fc.oneof(
  fc.uint8Array({ maxLength: 200, size: 'max' }),
  fc.nat(bytes.length).map((start) => bytes.subarray(start)),
  anyUnits,
  fc.tuple(anyUnits, fc.nat(150)).map(([text, repeats]) => text.repeat(repeats)),
);

describe('digests equal node:crypto', () => {
  test('for any message in any chunks, with and without detection', () => {
    fc.assert(
      fc.property(fc.array(chunk), fc.boolean(), (chunks, detectCollision) => {
        const context = new Sha1({ detectCollision });
        for (const data of chunks) context.update(data);
        expect(context.digestHex()).toBe(nodeSha1(concat(...chunks)));
      }),
    );
  });

  test('for every length around a block and around the workspace', () => {
    for (const base of [0, INPUT_CAPACITY - 100, 2 * INPUT_CAPACITY - 100]) {
      for (let length = base; length < base + 200; length++) {
        const message = bytes.subarray(0, length);
        expect(toHex(sha1(message))).toBe(nodeSha1(message));
        expect(new Sha1().update(message).digestHex()).toBe(nodeSha1(message));
        expect(hashObject('blob', message).toString()).toBe(nodeObjectId('blob', message));
      }
    }
  });

  test('for a surrogate pair or a lone surrogate at the end of a piece', () => {
    for (const filler of ['a', '€']) {
      for (const middle of ['😀', '\ud83d', '\ud83d😀', '\ude00']) {
        for (let length = PIECE_UNITS - 3; length <= PIECE_UNITS + 1; length++) {
          const text = `${filler.repeat(length)}${middle}z`;
          expect(new Sha1().update(bytes, 0, 63).update(text).digestHex()).toBe(
            nodeSha1(concat(bytes.slice(0, 63), text)),
          );
          expect(hashObject('blob', text).toString()).toBe(nodeObjectId('blob', text));
        }
      }
    }
  });

  test('for contexts used in turn, with one-shot calls between', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(2), chunk)), (steps) => {
        const contexts = [new Sha1(), new Sha1({ detectCollision: false }), new Sha1()];
        for (const [n, data] of steps) {
          contexts[n].update(data).updateByte(n);
          findCollisions(SHATTERED.messages[0]);
        }
        const messageOf = (n) => concat(...steps.filter(([to]) => to === n).flatMap(([, data]) => [data, [n]]));
        expect(contexts.map((context) => context.digestHex())).toEqual([0, 1, 2].map((n) => nodeSha1(messageOf(n))));
      }),
    );
  });
});

describe('inputs', () => {
  const fill = (buffer) => {
    new Uint8Array(buffer).set(bytes.subarray(0, buffer.byteLength));
    return buffer;
  };
  const buffers = {
    plain: () => new ArrayBuffer(256),
    shared: () => new SharedArrayBuffer(256),
    resizable: () => new ArrayBuffer(256, { maxByteLength: 512 }),
    growable: () => new SharedArrayBuffer(256, { maxByteLength: 512 }),
    foreign: () => runInNewContext('new ArrayBuffer(256)'),
  };
  const viewTypes = [Uint8Array, Int8Array, Uint8ClampedArray, Uint16Array, Float64Array, BigInt64Array, DataView];

  test.each(Object.keys(buffers))('a %s buffer, whole and through every kind of view', (kind) => {
    const buffer = fill(buffers[kind]());
    expect(sha1Hex(buffer)).toBe(nodeSha1(bytes.slice(0, 256)));
    for (const View of [...viewTypes, runInNewContext('Uint8Array'), runInNewContext('Int32Array')]) {
      const view = new View(buffer, 16, 160 / (View.BYTES_PER_ELEMENT ?? 1));
      expect(sha1Hex(view)).toBe(nodeSha1(bytes.slice(16, 176)));
      expect(new Sha1().update(view, 3, 21).digestHex()).toBe(nodeSha1(bytes.slice(19, 40)));
      expect(new Sha1().update(view, 3).digestHex()).toBe(nodeSha1(bytes.slice(19, 176)));
      expect(hashObject('blob', view).toString()).toBe(nodeObjectId('blob', bytes.slice(16, 176)));
      expect(sha1Hex(new View(buffer, 16, 0))).toBe(nodeSha1(''));
    }
  });

  test('a view that tracks a resized buffer', () => {
    const view = new Uint8Array(fill(buffers.resizable()));
    view.buffer.resize(10);
    expect(sha1Hex(view)).toBe(nodeSha1(bytes.slice(0, 10)));
  });

  const detached = (make) => {
    const buffer = new ArrayBuffer(8);
    const made = make(buffer);
    structuredClone(buffer, { transfer: [buffer] });
    return made;
  };
  const outOfBounds = (View) => {
    const view = new View(buffers.resizable(), 100, 100);
    view.buffer.resize(150);
    return view;
  };
  const wrongTypes = [1, 1n, true, null, undefined, [1], { length: 1, 0: 1 }, { byteLength: 1 }, Symbol(), () => {}];

  test.each(
    [
      ...[...wrongTypes, Object.create(Uint8Array.prototype), new Blob([])].map((data) => [
        'ERR_INVALID_ARG_TYPE',
        [data],
      ]),
      ['ERR_DETACHED_BUFFER', [detached((buffer) => buffer)]],
      ['ERR_DETACHED_BUFFER', [detached((buffer) => new Uint8Array(buffer))]],
      ['ERR_DETACHED_BUFFER', [detached((buffer) => new Float32Array(buffer))]],
      ['ERR_DETACHED_BUFFER', [detached((buffer) => new DataView(buffer))]],
      ['ERR_DETACHED_BUFFER', [outOfBounds(Uint8Array)]],
      ['ERR_DETACHED_BUFFER', [outOfBounds(DataView)]],
      ['ERR_INVALID_ARG_TYPE', ['text', 0, 1]],
      ['ERR_INVALID_ARG_TYPE', [new Uint8Array(4), '1']],
      ['ERR_INVALID_ARG_TYPE', [new Uint8Array(4), null]],
      ...[[-1], [0.5], [5], [Number.NaN], [0, -1], [0, 1.5], [2, 3], [0, Number.POSITIVE_INFINITY]].map((range) => [
        'ERR_OUT_OF_RANGE',
        [new Uint8Array(4), ...range],
      ]),
    ].map(([code, args]) => ({ code, args })),
  )('bad input %# throws $code and leaves the context unchanged', ({ code, args }) => {
    const context = new Sha1().update('a');
    expect(() => context.update(...args)).toThrow(coded(code));
    expect(context.update('bc').digestHex()).toBe(nodeSha1('abc'));
    if (args.length === 1) {
      expect(() => sha1(args[0])).toThrow(coded(code));
      expect(() => hashObject('blob', args[0])).toThrow(coded(code));
    }
  });

  test.each([-1, 256, 1.5, Number.NaN])('%d is not a byte', (byte) => {
    expect(() => new Sha1().updateByte(byte)).toThrow(coded('ERR_OUT_OF_RANGE'));
  });

  test.each([
    [{ onCollision: 'ignore' }, 'ERR_INVALID_ARG_VALUE'],
    [{ onCollision: null }, 'ERR_INVALID_ARG_VALUE'],
    [{ detectCollision: 0 }, 'ERR_INVALID_ARG_TYPE'],
    [{ reducedRound: 'yes' }, 'ERR_INVALID_ARG_TYPE'],
    ['hex', 'ERR_INVALID_ARG_TYPE'],
    [null, 'ERR_INVALID_ARG_TYPE'],
  ])('the options %j are refused', (options, code) => {
    expect(() => new Sha1(options)).toThrow(coded(code));
    expect(() => sha1('', options)).toThrow(coded(code));
  });
});

describe('finishing', () => {
  test('every form gives the same digest, again and again', () => {
    const context = new Sha1().update('abc');
    const target = new Uint8Array(24).fill(7);
    context.digest().fill(0);
    sha1('another message');
    context.digestInto(target, 3);
    expect(toHex(target)).toBe(`070707${nodeSha1('abc')}07`);
    expect([toHex(context.digest()), context.digestHex(), `${context.toObjectId()}`]).toEqual(
      Array(3).fill(nodeSha1('abc')),
    );
  });

  test('a bad target is refused before the hash is finished', () => {
    const context = new Sha1().update('a');
    expect(() => context.digestInto(new Uint8Array(19))).toThrow(coded('ERR_OUT_OF_RANGE'));
    expect(() => context.digestInto(new Uint8Array(20), 1)).toThrow(coded('ERR_OUT_OF_RANGE'));
    expect(() => context.digestInto(new Uint8Array(40), -1)).toThrow(coded('ERR_OUT_OF_RANGE'));
    expect(() => context.digestInto(new Uint32Array(20))).toThrow(coded('ERR_INVALID_ARG_TYPE'));
    expect(context.update('bc').digestHex()).toBe(nodeSha1('abc'));
  });

  test('more data is refused until reset, which keeps the options', () => {
    const context = new Sha1({ onCollision: 'safe-hash' });
    context.digest();
    expect(() => context.update('')).toThrow(coded('ERR_HASH_FINISHED'));
    expect(() => context.updateByte(0)).toThrow(coded('ERR_HASH_FINISHED'));
    expect(context.reset().update(SHATTERED.messages[0]).digestHex()).toBe(SHATTERED.safeHashes[0]);
  });
});

test('detection can be switched before a message, and not within one', () => {
  const context = new Sha1().setDetectCollision(false).update(SHATTERED.messages[0]);
  expect(() => context.setDetectCollision(true)).toThrow(coded('ERR_HASH_STARTED'));
  expect(context.setDetectCollision(false).digestHex()).toBe(SHATTERED.digest);
  expect(context.reset().setDetectCollision(true).update(SHATTERED.messages[0]).hasCollision()).toBe(true);
  expect(() => new Sha1().updateByte(0).setDetectCollision(false)).toThrow(coded('ERR_HASH_STARTED'));
  expect(() => new Sha1().setDetectCollision()).toThrow(coded('ERR_INVALID_ARG_TYPE'));
  expect(findCollisions(SHATTERED.messages[0])).toHaveLength(1);
});

test('a caller cannot erase what was detected', () => {
  const context = new Sha1().update(SHATTERED.messages[0]);
  expect(() => context.collisions.pop()).toThrow(TypeError);
  context.clone().collisions[0].block.fill(0);
  expect(context.collisions[0].block).toEqual(SHATTERED.messages[0].slice(256));
});

test("digest takes Node's encodings, and refuses any other without finishing", () => {
  for (let length = 0; length < 50; length++) {
    const message = seededRandom(length).bytes(length);
    for (const encoding of ['hex', 'base64', 'base64url'])
      expect(new Sha1().update(message).digest(encoding)).toBe(
        Buffer.from(nodeSha1(message), 'hex').toString(encoding),
      );
  }
  const context = new Sha1();
  for (const encoding of ['utf8', 'HEX', '', 16])
    expect(() => context.digest(encoding)).toThrow(coded('ERR_INVALID_ARG_VALUE'));
  expect(context.update('a').digest('hex')).toBe(nodeSha1('a'));
});

test('position counts the bytes that were hashed, through a clone and a reset', () => {
  const context = new Sha1().update('é').update(bytes.subarray(0, 1000));
  expect([context.position, context.clone().update('a').position]).toEqual([1002, 1003]);
  context.digest();
  expect([context.position, context.reset().position]).toEqual([1002, 0]);
});
