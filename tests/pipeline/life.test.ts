import fc from 'fast-check';
import { Life, lifeOptions, lives } from './life';

const MODES = [{ mode: 'append' }, { mode: 'merge', key: 'id' }, { mode: 'overwrite' }];
const inFormats = (...formats) => formats.flatMap((format) => MODES.map((mode) => ({ ...mode, format })));
test.each([
  ['a folder of Parquet', inFormats('parquet')],
  ['an Iceberg table', inFormats('iceberg')],
  ['a folder whose format changes', inFormats('parquet', 'csv', 'iceberg')],
])("no command that succeeds loses or doubles a row of %s, whatever the project's life", (_, outputs) =>
  fc.assert(
    fc.asyncProperty(lives(outputs), (life) => new Life().live(life)),
    lifeOptions(outputs),
  ),
);
