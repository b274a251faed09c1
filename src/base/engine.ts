// Recognises React Native, whose engines have no compiler, and so hash tens of times slower than others.

/** Node has a `navigator` too, but loads a module when that is first read. */
export function isReactNative(): boolean {
  return 'HermesInternal' in globalThis || (!isLikeNode() && globalThis.navigator?.product === 'ReactNative');
}

/** Whether this is Node, or a runtime that has its event loop and its modules. */
export function isLikeNode(): boolean {
  return globalThis.process?.versions?.node !== undefined;
}
