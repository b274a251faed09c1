import { MiB, type Table } from '../measure.js';
import digests from './digests.js';

export default (): Promise<Table> => digests([16 * MiB]);
