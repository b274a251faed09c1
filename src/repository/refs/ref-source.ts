// Defines how the search for trusted objects gets a repository's refs. `protect` and `addPack` each provide them.

import type { Work } from '../../base/steps.js';
import type { Grafts } from './grafts.js';

/** These are the ids in some refs. A ref that is damaged or unreadable gives none, not even the value that it had when it was packed. */
export interface Tips {
  ids: ReadonlySet<string>;
  hasMetDamage: boolean;
}

/** Each of these functions reads the disk as it is when it is called. */
export interface RefSource {
  /** The few refs that are usually enough come first. Together they give all, with those of the alternates. */
  tips: (() => Work<Tips>)[];
  /** Gives the commits in the file `shallow`. */
  boundaries(): Work<string[]>;
  grafts(): Work<Grafts>;
}
