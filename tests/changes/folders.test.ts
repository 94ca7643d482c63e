import { changeConformance } from './conformance';

describe('a folder', () => changeConformance((name) => ({ path: `out/${name}` })));
describe('an Iceberg table', () => changeConformance((name) => ({ path: `out/${name}`, format: 'iceberg' })));
