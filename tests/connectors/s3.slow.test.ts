import { randomBytes, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { s3 } from '../../lib/connectors/s3';
import { explainS3 } from '../../lib/connectors/s3/errors';
import { PART_BYTES } from '../../lib/connectors/s3/multipart';
import { JobError, TransientError } from '../../lib/core/errors';
import { inParallel } from '../../lib/storage/parallel';
import { startProxy } from '../servers/proxy';
import { holdingFirst, startRelay } from '../servers/relay';
import { describeWithMinio, describeWithRclone, startMinio, startRclone } from '../servers/s3';
import { storeConformance } from '../storage/store-conformance';
import { scratch } from '../support/scratch';
import { conformance } from './conformance';
import { D1, people, targetOf } from './conformance-target';
import { fileSourceConformance, landFrom } from './file-source-conformance';

const MIB = 2 ** 20;

test.each([{ access_key_id: 'a' }, { secret_access_key: 'hunter2' }, { endpoint: 'minio:9000' }])(
  'the settings %j are refused, and not quoted',
  (settings) => {
    const { error } = s3.settings.safeParse({ type: 's3', ...settings });
    expect([error.issues.length, error.message.includes('hunter2')]).toEqual([1, false]);
  },
);

describeWithMinio()('S3', () => {
  let server;
  let proxy;
  let relay;
  let system;
  const connect = (settings) => s3.open({ ...server.settings, ...settings });
  const behind = ({ port }) => connect({ endpoint: `http://127.0.0.1:${port}` });
  const open = (folder = randomUUID()) => system.store(`${server.url}/${folder}`);

  /** A connection whose first request that matches is held up. */
  async function heldUp(matches) {
    const hold = holdingFirst(matches);
    relay = await startRelay(server.port, hold.before);
    return { ...hold, slow: await connect({ endpoint: relay.endpoint }) };
  }

  beforeAll(async () => {
    server = await startMinio();
    proxy = await startProxy(server.port);
    system = await behind(proxy);
  });
  afterEach(() => {
    relay?.stop();
    jest.restoreAllMocks();
  });
  afterAll(async () => {
    await proxy?.stop();
    await server?.stop();
  });

  test('doctor is told what answered, or what to correct', async () => {
    expect(await system.check()).toMatch(/^S3 at http/);
    const refused = await (await connect({ secret_access_key: 'wrong' })).check().catch(explainS3);
    expect([refused instanceof JobError, refused.message]).toEqual([
      true,
      expect.stringContaining('secret_access_key'),
    ]);
  });

  describe('as a source', () => {
    fileSourceConformance({
      system: () => system,
      put: (name, content) => server.put(name, content),
      pathOf: (name) => `${server.url}/${name}`,
      async proxied() {
        const own = await startProxy(server.port);
        return { proxy: own, system: await behind(own) };
      },
    });

    test('a listing goes on past its first page', async () => {
      const names = Array.from({ length: 1001 }, (_, index) => `many/${1000 + index}.csv`);
      await inParallel(names, (name) => server.put(name, ''));
      const { files } = await landFrom(system, { path: `${server.url}/many/*000.csv` });
      expect(files.map(({ name }) => name.slice(-8))).toEqual(['1000.csv', '2000.csv']);
    });

    test('an object that is replaced after it was listed does not land', async () => {
      await server.put('changing/a.csv', 'old');
      const [file] = await open('changing').find('*.csv');
      await server.put('changing/a.csv', 'new');
      await expect(open('changing').download(file, join(scratch(), 'a'))).rejects.toThrow(TransientError);
    });

    test('a missing bucket or a wrong key is not taken for missing input', async () => {
      await expect(landFrom(system, { path: 's3://absent/a.csv' })).rejects.toThrow(/Check the name of the bucket/);
      await expect(landFrom(system, { path: 's3://' })).rejects.toThrow(/Write it as s3:\/\/bucket\/path/);
      const stranger = await connect({ access_key_id: 'nobody' });
      await expect(landFrom(stranger, { path: `${server.url}/a.csv` })).rejects.toThrow(/403. Check the credentials/);
    });
  });

  describe('as an output', () => {
    conformance({
      open: (output, place) => system.writer({ ...output, path: `${server.url}/out-${place}/` }),
      network: { proxy: () => proxy, explain: explainS3 },
    });

    test.each([
      ['delete', ({ method, path }) => method === 'DELETE' && path.includes('.parquet')],
      ['copy', ({ headers }) => headers['x-amz-copy-source']],
    ])('a %s that is held up until after a newer commit of the same rows changes nothing', async (_, matches) => {
      const settings = { path: `${server.url}/${randomUUID()}`, partition_by: 'name' };
      const { slow, arrived, release } = await heldUp(matches);
      const quick = await targetOf((output) => system.writer(output), settings);
      await quick.write(people('1a'));
      const late = (await targetOf((output) => slow.writer(output), settings)).write(people('2b'), { token: 2 });
      await arrived;
      await quick.write(people('1a'), { token: 3 });
      release();
      await late;
      expect([await quick.rows('id'), await quick.audit()]).toEqual([['1'], { rowsByDate: { [D1]: 1 }, damaged: [] }]);
      expect(await server.keys(`${settings.path.split('/').at(-1)}/processing_date`)).toHaveLength(1);
    });

    test('a date that runs again keeps the name of its file', async () => {
      const { write } = await targetOf((output) => system.writer(output), { path: `${server.url}/again` });
      for (const token of [1, 2]) await write(people(`${token}a`), { token });
      expect(await server.keys('again/processing_date')).toEqual([`again/processing_date=${D1}/daybook.parquet`]);
    });
  });

  describe('as a store', () => {
    storeConformance(open);

    test('knows its own file when the answer to creating it was lost', async () => {
      await open().write('probed', '');
      proxy.cutAfter({ received: 1 });
      expect(await open().create('1.commit', 'mine')).toBe(true);
    });

    test('a create that arrives after its draft was removed is not reported as made', async () => {
      const { slow, arrived, release } = await heldUp(({ method, path }) => method === 'PUT' && path.includes('/v1'));
      await open('drafts').write('draft', 'text');
      const late = slow.store(`${server.url}/drafts`).createFrom('draft', 'v1');
      await arrived;
      await open('drafts').remove('draft');
      release();
      await expect(late).rejects.toThrow(TransientError);
    });

    test('a large file is uploaded and copied in parts, through a lost connection', async () => {
      jest.replaceProperty(PART_BYTES, 'copy', 25 * MIB);
      const [store, local, bytes] = [open('large'), join(scratch(), 'file'), randomBytes(41 * MIB + 1)];
      writeFileSync(local, bytes);
      proxy.cutAfter({ sent: 12 * MIB });
      await store.put(local, 'staged/é +');
      await store.move('staged/é +', 'data', undefined);
      const partsOf = async (name) => /-(\d+)"/.exec((await store.find(name))[0].version)[1];
      expect([await partsOf('staged/é +'), await partsOf('data')]).toEqual(['6', '9']);
      expect((await store.read('data')).equals(bytes)).toBe(true);
    });
  });
});

describeWithRclone()('a server that ignores If-None-Match', () => {
  let server;
  beforeAll(async () => (server = await startRclone()));
  afterAll(() => server?.stop());

  test('is refused for writing before anything is stored, and can be read', async () => {
    const system = await s3.open(server.settings);
    const { write } = await targetOf((output) => system.writer(output), { path: `${server.url}/out` });
    await expect(write(people('1a'))).rejects.toThrow(/ignores If-None-Match/);
    await expect(system.store(server.url).inspect()).rejects.toThrow(JobError);
    expect(await server.keys()).toEqual([]);
    await server.put('in/a.csv', 'id\n1\n');
    expect((await landFrom(system, { path: `${server.url}/in/*.csv` })).files).toHaveLength(1);
  });
});
