// These are the web's types where a program has them. Where it has neither the DOM's types nor Node's, they describe
// just the members that we use.

type Global<Name extends string, Fallback> =
  typeof globalThis extends Record<Name, { prototype: infer T }> ? T : Fallback;

export type WebBlob = Global<'Blob', { size: number; arrayBuffer(): Promise<ArrayBuffer> }>;

export type WebStream = Global<'ReadableStream', { getReader(): unknown }>;

export type WebSignal = Global<'AbortSignal', { aborted: boolean }>;
