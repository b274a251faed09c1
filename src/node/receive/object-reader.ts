// Lets a caller read objects: those of a repository, and with them those of a pack that is not stored yet.

import { Pace } from '../../base/pace.js';
import { awaited, type Work } from '../../base/steps.js';
import type { BufferPool } from '../../pack/data/buffer-pool.js';
import type { PackReader } from '../../pack/data/read.js';
import type { FsckOptions } from '../../pack/fsck/options.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import { ObjectDatabase } from '../../repository/objects/object-database.js';
import { blamingRepository } from '../../repository/receive/receiver-store.js';
import { asObjectId } from '../../sha1/object-id.js';
import { closedError, DiskFiles } from '../repository/disk-files.js';
import type { Repository } from './types.js';

type ObjectReader = Pick<Repository, 'read' | 'has'>;

/** `store` is asked for at each call, and may throw. */
export function readerOf(store: () => Pick<ObjectLookup, 'read' | 'find'>): ObjectReader {
  return {
    async read(given) {
      const id = asObjectId('id', given);
      const object = await new Pace({}).run(store().read(`${id}`));
      // The content belongs to a cache, and the caller may change what it is given.
      return object && { type: object.type, content: new Uint8Array(object.content), id };
    },
    has: async (id) => (await new Pace({}).run(store().find(`${asObjectId('id', id)}`))) !== undefined,
  };
}

interface QuarantinedPack {
  path: string;
  index: Uint8Array;
}

/** These files show a temporary file, and an index that is in memory, as the only pack of an object directory. */
class QuarantineFiles extends DiskFiles {
  readonly #pack: QuarantinedPack;

  constructor(pack: QuarantinedPack) {
    super();
    this.#pack = pack;
  }

  override namesIn(): string[] {
    return ['incoming.idx', 'incoming.pack'];
  }

  override exists(): boolean {
    return false;
  }

  override openIndex(): Work<Uint8Array> {
    return awaited(this.#pack.index);
  }

  override openPack(_path: string, buffers: BufferPool): Work<PackReader> {
    return super.openPack(this.#pack.path, buffers);
  }
}

/** Lends `use` a reader of a pack in quarantine and of the repository's `store` together. */
export async function withQuarantinedObjects(
  pack: QuarantinedPack,
  { store, options }: { store: ObjectLookup; options: FsckOptions },
  use: (objects: ObjectReader) => Promise<unknown>,
): Promise<void> {
  const files = new QuarantineFiles(pack);
  const { maxInMemory: maxSize, maxCacheSize } = options;
  const quarantine = new ObjectDatabase({ files, directories: ['incoming'], maxSize, maxCacheSize });
  const both: Pick<ObjectLookup, 'read' | 'find'> = {
    *read(id) {
      return (yield* blamingRepository(quarantine.read(id))) ?? (yield* store.read(id));
    },
    *find(id) {
      return (yield* quarantine.has(id)) ? { type: undefined } : yield* store.find(id);
    },
  };
  let isLent = true;
  try {
    await use(
      readerOf(() => {
        if (!isLent) throw closedError('the objects of a push can be read only until onVerified has ended');
        return both;
      }),
    );
  } finally {
    isLent = false;
    files.close({ forGood: true });
  }
}
