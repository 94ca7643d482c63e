import { join } from 'node:path';
import { scratch } from '../../support/scratch';
import { conformance } from '../conformance';
import { openFolder } from './table';

describe('an Iceberg table in a folder', () => {
  const root = scratch();
  conformance({ open: (output, place) => openFolder(output, join(root, place)) });
});
