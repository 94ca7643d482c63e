import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Bucket } from '@google-cloud/storage';
import { gcs } from '../../lib/connectors/gcs';
import { PATIENCE } from '../../lib/connectors/gcs/content';
import { explainStorage } from '../../lib/connectors/gcs/errors';
import { JobError } from '../../lib/core/errors';
import { inParallel } from '../../lib/storage/parallel';
import { Staging } from '../../lib/storage/staging';
import { describeWithGcs, realBucket, startGcs } from '../servers/gcs';
import { startProxy } from '../servers/proxy';
import { startRelay } from '../servers/relay';
import { storeConformance } from '../storage/store-conformance';
import { scratch } from '../support/scratch';
import { conformance } from './conformance';
import { people, targetOf } from './conformance-target';
import { fileSourceConformance, landFrom } from './file-source-conformance';

const onEmulator = realBucket ? test.skip : test;

describeWithGcs()('Cloud Storage', () => {
  const project = scratch();
  let server;
  let proxy;
  let settings;
  let system;

  const behind = ({ port }) => ({ ...server.settings, endpoint: `http://127.0.0.1:${port}` });
  const put = (name, content, options?) => server.file(name).save(content, { resumable: false, ...options });

  beforeAll(async () => {
    server = await startGcs();
    proxy = server.port && (await startProxy(server.port));
    settings = proxy ? behind(proxy) : server.settings;
    system = await gcs.open(settings, project);
  });
  afterAll(async () => {
    await proxy?.stop();
    await server?.stop();
  });

  afterEach(() => jest.restoreAllMocks());

  test('doctor is told what answered', async () => {
    expect(await system.check()).toMatch(/^Cloud Storage at http/);
  });

  test('doctor is told when deleted objects are billed', async () => {
    const metadata = jest.spyOn(Bucket.prototype, 'getMetadata');
    metadata.mockResolvedValueOnce([{ softDeletePolicy: { retentionDurationSeconds: '604800' } }]);
    expect(await system.store(server.url).inspect()).toMatch(/^warning: with soft delete \(7 days\)/);
    metadata.mockRejectedValueOnce(Object.assign(new Error('forbidden'), { code: 403 }));
    expect(await system.store(server.url).inspect()).toMatch(/cannot be read/);
  });

  onEmulator('requests name the project that pays for them', async () => {
    const paths = [];
    const relay = await startRelay(server.port, ({ path }) => paths.push(path));
    const paying = await gcs.open({ ...settings, endpoint: relay.endpoint, billing_project: 'payer' }, project);
    const store = paying.store(`${server.url}/paid`);
    const local = join(scratch(), 'file');
    writeFileSync(local, 'text');
    try {
      await store.put(local, 'staged/a');
      await store.create('log', 'text');
      await store.move('staged/a', 'a', undefined);
      await store.removeFolder('staged');
      expect(String(await store.read('a'))).toBe('text');
    } finally {
      relay.stop();
    }
    expect([paths.length > 5, paths.filter((path) => !path.includes('userProject=payer'))]).toEqual([true, []]);
  });

  describe('as a source', () => {
    async function proxied() {
      jest.replaceProperty(PATIENCE, 'silenceMs', 2000);
      const own = await startProxy(server.port);
      return { proxy: own, system: await gcs.open(behind(own), project) };
    }
    fileSourceConformance({
      system: () => system,
      put,
      pathOf: (name) => `${server.url}/${name}`,
      proxied: realBucket ? undefined : proxied,
    });

    test('a .gz object lands zipped, and one with Content-Encoding as its name says', async () => {
      await put('zipped/a.csv', gzipSync('a'), { metadata: { contentEncoding: 'gzip' } });
      await put('zipped/b.csv.gz', gzipSync('b'));
      await put('zipped/', '');
      const { files } = await landFrom(system, { path: `${server.url}/zipped/**` });
      expect(files.map(({ path }) => readFileSync(path).toString('hex'))).toEqual([
        '61',
        gzipSync('b').toString('hex'),
      ]);
    });

    test('a listing goes on past its first page', async () => {
      const names = Array.from({ length: 1001 }, (_, index) => `many/${1000 + index}.csv`);
      await inParallel(names, (name) => put(name, '', { validation: false }));
      const { files } = await landFrom(system, { path: `${server.url}/many/*000.csv` });
      expect(files.map(({ name }) => name.slice(-8))).toEqual(['1000.csv', '2000.csv']);
    });

    test('a missing bucket is not taken for missing input', async () => {
      const landing = landFrom(system, { path: `gs://absent-${randomUUID()}/a.csv` });
      await expect(landing).rejects.toThrow(JobError);
      await expect(landing).rejects.toThrow(/Check the name of the bucket/);
      await expect(landFrom(system, { path: 'gs:/a.csv' })).rejects.toThrow(/Write it as gs:\/\/bucket\/path/);
    });

    test('a broken key file is named, and never quoted', async () => {
      writeFileSync(join(project, 'key.json'), '{"private_key": secret');
      const broken = await gcs.open({ ...settings, key_file: 'key.json' }, project);
      await expect(broken.check()).rejects.toThrow(/^key_file key.json is not a Google Cloud key. [^{]*$/);
    });
  });

  describe('as an output', () => {
    test('a merged folder that has lost its log is neither read nor overwritten', async () => {
      const path = `${server.url}/${randomUUID()}`;
      const merged = { path, mode: 'merge', key: 'id', partition_by: 'name' };
      const { write, rows } = await targetOf((output) => system.writer(output), merged);
      await write(people('1a'));
      await system.store(path).removeFolder('_daybook');
      await expect(write(people('2b'), { token: 2 })).rejects.toThrow('log has no record');
      await expect(rows()).rejects.toThrow('log has no record');
    });

    const run = randomUUID();
    conformance({
      open: (output, place) => system.writer({ ...output, path: `${server.url}/${run}-${place}/` }),
      network: realBucket ? undefined : { proxy: () => proxy, explain: explainStorage },
    });
  });

  describe('as a store', () => {
    const open = (folder) => system.store(`${server.url}/${folder}`);
    storeConformance(open);

    onEmulator('knows its own file when the answer to creating it was lost', async () => {
      proxy.cutAfter({ received: 1 });
      expect(await open(randomUUID()).create('1.commit', 'mine')).toBe(true);
    });

    test('a staging key that is half saved or half removed is gone, and closing leaves no local copy', async () => {
      const [writer, reader] = [new Staging(open('staging')), new Staging(open('staging'))];
      const local = await writer.create('half');
      for (const name of ['a', 'b']) writeFileSync(join(local, name), name);
      await put('staging/half/a', 'a');
      expect(await reader.fetch('half')).toBeUndefined();
      await writer.save('half');
      await open('staging').remove('half/b');
      expect(await reader.fetch('half')).toBeUndefined();
      await Promise.all([writer.close(), reader.close()]);
      expect(existsSync(local)).toBe(false);
    });
  });
});
