// Recognises React Native by its engine, Hermes, which has no compiler and so hashes tens of times slower than others.

export function isReactNative(): boolean {
  return 'HermesInternal' in globalThis;
}

/** Whether this is Node, or a runtime that has its event loop and its modules. */
export function isLikeNode(): boolean {
  return globalThis.process?.versions?.node !== undefined;
}
