// The shapes that React Native gives to an AbortSignal and a Blob.

/** Its signal has neither `throwIfAborted` nor `reason`. */
export function reactNativeController() {
  const signal = Object.assign(new EventTarget(), { aborted: false });
  return { signal, abort: () => Object.assign(signal, { aborted: true }).dispatchEvent(new Event('abort')) };
}

/** It has only `size` and `slice`. */
export class ReactNativeBlob {
  static bytesOf = new WeakMap();

  constructor(bytes) {
    ReactNativeBlob.bytesOf.set(this, bytes);
    this.size = bytes.length;
  }

  slice(start, end) {
    return new ReactNativeBlob(ReactNativeBlob.bytesOf.get(this).subarray(start, end));
  }
}

export class ReactNativeFileReader {
  readAsArrayBuffer(blob) {
    const bytes = ReactNativeBlob.bytesOf.get(blob);
    Object.assign(this, bytes ? { result: bytes.slice().buffer } : { error: new Error('the Blob is closed') });
    setImmediate(() => (bytes ? this.onload() : this.onerror()));
  }
}
