// Reads views of bytes safely. A view's own `length` or `buffer` can be overridden, to lie or to run code in mid-hash.
// The engine's getters do neither, and work on a view from any realm.

/** This is `Uint8Array<ArrayBuffer>`, in a form that TypeScript before 5.7 reads too. */
export type Bytes = ReturnType<Uint8Array['slice']>;

function getter<T>(holder: object, key: PropertyKey): (this: unknown) => T {
  return (Object.getOwnPropertyDescriptor(holder, key) as { get(): T }).get;
}

const TYPED_ARRAY = /* @__PURE__ */ (() => Object.getPrototypeOf(Uint8Array.prototype))();
const arrayKind = /* @__PURE__ */ getter<string | undefined>(TYPED_ARRAY, Symbol.toStringTag);
const arrayLength = /* @__PURE__ */ getter<number>(TYPED_ARRAY, 'byteLength');
const elementCount = /* @__PURE__ */ getter<number>(TYPED_ARRAY, 'length');
const arrayOffset = /* @__PURE__ */ getter<number>(TYPED_ARRAY, 'byteOffset');
const arrayBuffer = /* @__PURE__ */ getter<ArrayBufferLike>(TYPED_ARRAY, 'buffer');
const dataViewLength = /* @__PURE__ */ getter<number>(DataView.prototype, 'byteLength');
const dataViewOffset = /* @__PURE__ */ getter<number>(DataView.prototype, 'byteOffset');
const dataViewBuffer = /* @__PURE__ */ getter<ArrayBufferLike>(DataView.prototype, 'buffer');

export function isBytes(value: unknown): value is Uint8Array {
  return arrayKind.call(value) === 'Uint8Array';
}

function isTypedArray(view: ArrayBufferView): boolean {
  return arrayKind.call(view) !== undefined;
}

/** Gives the length of a Uint8Array, and 0 for anything else. */
export function lengthIfBytes(value: unknown): number {
  return isBytes(value) ? elementCount.call(value) : 0;
}

/** Gives a view's length in bytes. */
export function viewLength(view: ArrayBufferView): number {
  return isTypedArray(view) ? arrayLength.call(view) : dataViewLength.call(view);
}

/** Gives a plain array over some of a view's bytes, without copying them. */
export function bytesIn(view: ArrayBufferView, start = 0, count = viewLength(view) - start): Uint8Array {
  return isTypedArray(view)
    ? new Uint8Array(arrayBuffer.call(view), arrayOffset.call(view) + start, count)
    : new Uint8Array(dataViewBuffer.call(view), dataViewOffset.call(view) + start, count);
}

/** Gives bytes that a `Blob` or a `Response` will take. They are copied only if they are in shared memory. */
export function unshared(bytes: Uint8Array): Bytes {
  const isShared = Object.prototype.toString.call(arrayBuffer.call(bytes)) === '[object SharedArrayBuffer]';
  return isShared ? new Uint8Array(bytes) : (bytes as Bytes);
}

/** Throws for a view that has lost its bytes. Such an array looks empty until one of its methods is called. */
export function assertAttached(view: ArrayBufferView): void {
  if (viewLength(view) === 0 && isTypedArray(view)) TYPED_ARRAY.keys.call(view);
}
