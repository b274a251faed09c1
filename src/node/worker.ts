// Starts a worker thread, and names the kinds of task that it can take.

import { FILE_TASKS } from './files/file-tasks.js';
import { serve } from './threads/serve.js';
import { LOOSE_TASKS } from './verify/loose-tasks.js';
import { PACK_TASKS } from './verify/pack-tasks.js';

serve([FILE_TASKS, LOOSE_TASKS, PACK_TASKS]);
