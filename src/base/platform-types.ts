// The web's types where a program has them, and what we use of them where it has neither the DOM's nor Node's.

type Global<Name extends string, Fallback> =
  typeof globalThis extends Record<Name, { prototype: infer T }> ? T : Fallback;

export type WebBlob = Global<'Blob', { size: number; arrayBuffer(): Promise<ArrayBuffer> }>;

export type WebStream = Global<'ReadableStream', { getReader(): unknown }>;

export type WebSignal = Global<'AbortSignal', { aborted: boolean; throwIfAborted(): void }>;
