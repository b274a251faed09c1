import { expect } from 'vitest';
import { FileWindow } from '../../src/node/io/file-window.js';
import { withRegularFile } from '../../src/node/io/read.js';
import { seededRandom } from '../support/bytes.js';
import { test } from '../support/fixture.js';

const PAGE = 1 << 15;
const RING = 256 * PAGE;

test.for([0, 1, PAGE - 1, PAGE, PAGE + 1, 3 * PAGE, RING - 1, RING, RING + 3 * PAGE])(
  'a window on %i bytes gives every range as the file has it, also past the end',
  async (size, { sandbox }) => {
    const random = seededRandom(size + 1);
    const content = random.bytes(size);
    const nearAnEdge = () => Math.max(0, [0, PAGE, size, RING][random.below(4)] + random.below(4 * PAGE) - 2 * PAGE);
    await withRegularFile(sandbox.write('file', content), (file) => {
      const window = new FileWindow(file);
      for (let i = 0; i < 500; i++) {
        const start = nearAnEdge();
        const end = start + random.below(1 << random.below(18));
        expect(Buffer.compare(window.bytes(start, end), content.subarray(start, end)), `${start} to ${end}`).toBe(0);
      }
    });
  },
);
