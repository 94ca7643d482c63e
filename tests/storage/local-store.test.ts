import { mkdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileSource } from '../../lib/connectors/files/source';
import { digest } from '../../lib/core/digest';
import { LocalStore } from '../../lib/storage/local-store';
import { DAY, fileSourceConformance, landFrom } from '../connectors/file-source-conformance';
import { scratch } from '../support/scratch';
import { storeConformance } from './store-conformance';

const root = scratch();

describe('a local store', () => {
  storeConformance((folder) => new LocalStore(join(root, folder)));

  test('links files in and out instead of copying them', async () => {
    const [store, local] = [new LocalStore(scratch()), join(scratch(), 'file')];
    writeFileSync(local, 'x');
    await store.put(local, 'data');
    expect(statSync(await store.fetch('data', `${local}.again`)).ino).toBe(statSync(local).ino);
  });
});

describe('local files as a source', () => {
  const system = { reader: ({ path }) => fileSource(path, (work) => work(new LocalStore(root))) };
  function put(name, content) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  fileSourceConformance({ system: () => system, put, pathOf: (name) => name });

  test('have the version that stored receipts hold, and keep it when they are only touched', async () => {
    put('in/a.csv', 'a');
    const { size, mtimeMs, ctimeMs } = statSync(join(root, 'in/a.csv'));
    const { version } = await landFrom(system, { path: './in/*.csv' });
    expect(version).toBe(`${digest([`in/a.csv ${size} ${mtimeMs} ${ctimeMs}`])}.${digest(['in/a.csv 1-e8b7be43'])}`);
    utimesSync(join(root, 'in/a.csv'), 1, 1);
    expect(await system.reader({ path: './in/*.csv' }).version(DAY, version)).toBe(version);
  });
});
