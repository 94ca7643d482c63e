import { iceberg } from '../../../lib/connectors/iceberg';
import { JobError, TransientError } from '../../../lib/core/errors';
import { provisionIcebergJava, startIcebergRest } from '../../servers/iceberg-rest';
import { describeWith } from '../../servers/provision';
import { installPyIceberg, pyiceberg } from '../../servers/pyiceberg';
import { conformance } from '../conformance';
import { D1, D2, D3, people, targetOf } from '../conformance-target';
import { startGateway } from './gateway';
import { landed } from './table';

const connect = (settings) => iceberg.open(iceberg.settings.parse({ type: 'iceberg', ...settings }), '/');
const provision = () => [provisionIcebergJava(), installPyIceberg()];

test.each([
  { uri: 'https://me:secret@lake' },
  { uri: 'lake:8181' },
  { token: 'secret\n' },
  { token: 'a', credential: 'b' },
])('the settings %j are refused, and not quoted', (settings) => {
  const { error } = iceberg.settings.safeParse({ type: 'iceberg', uri: 'https://lake', ...settings });
  expect(error.issues).toHaveLength(1);
  expect(error.message).not.toContain('secret');
});

describeWith('the Iceberg REST catalog and PyIceberg', provision)('a table of a REST catalog', () => {
  let server;
  let system;
  let gateway;
  beforeAll(async () => {
    server = await startIcebergRest();
    system = await connect({ uri: server.uri });
  });
  afterEach(() => gateway?.stop());
  afterAll(() => server?.stop());

  const target = (table, settings?, through = system) =>
    targetOf((output) => through.writer({ ...output, table }), settings);
  const python = (script) =>
    pyiceberg(
      `from pyiceberg.catalog.rest import RestCatalog\ncatalog = RestCatalog('test', uri=given)\n${script}`,
      server.uri,
    );

  async function behind(handle, settings?) {
    gateway = await startGateway(server.uri, handle);
    return connect({ uri: gateway.uri, ...settings });
  }

  conformance({ open: (output, place) => system.writer({ ...output, table: `shop.${place}` }) });

  test('is read by PyIceberg after merges, expiry and a rebuild that changes a partition column', async () => {
    const merged = await target('lake.gold.my people', {
      mode: 'merge',
      key: 'id',
      partition_by: 'bucket(2, id)',
      keep_snapshots: 2,
    });
    await merged.write(people('1a', '2b', '3c'));
    await merged.write(people('2new'), { date: D2 });
    await merged.write(`select 4::bigint as id, 1.5 as extra`, { date: D3 });
    const rebuilt = await target('lake.rebuilt', { mode: 'overwrite', partition_by: 'id' });
    for (const [at, id] of ['1', `'one'`, '2'].entries()) {
      await rebuilt.write(`select ${id} as id`, { date: null, token: at + 1, reshape: true });
    }
    expect(
      await python(`
table = catalog.load_table('lake.gold.my people')
scan = table.scan(row_filter='id = 2', selected_fields=('name', 'extra'))
rebuilt = catalog.load_table('lake.rebuilt').scan(row_filter='id = 2')
answer = [scan.to_arrow().to_pylist(), len(scan.plan_files()), len(table.snapshots()), rebuilt.to_arrow().to_pylist()]`),
    ).toEqual([[{ name: 'new', extra: null }], 1, 2, [{ id: 2 }]]);
  });

  test('that PyIceberg created keeps its rows and partitions, and refuses rows that lack required values', async () => {
    await python(`
import pyarrow as pa
catalog.create_namespace('theirs')
tags = pa.list_(pa.field('element', pa.string(), nullable=False))
schema = pa.schema([pa.field('id', pa.int64(), nullable=False), ('name', pa.string()), ('tags', tags)])
table = catalog.create_table('theirs.people', schema)
with table.update_spec() as change: change.add_identity('name')
table.append(pa.Table.from_pylist([{'id': 1, 'name': 'a'}, {'id': 2, 'name': 'a'}], schema=schema))`);
    const { write } = await target('theirs.people', { mode: 'merge', key: 'id' });
    const { written, refused } = await write(
      `from (values (2::bigint, 'b', ['x']), (null, 'c', null), (3, 'd', ['y', null])) as t(id, name, tags)`,
    );
    expect([written, [...refused].map(([row, { column }]) => `${row} ${column}`)]).toEqual([1, ['1 id', '2 tags']]);
    await expect(write(`select 'e' as name`)).rejects.toThrow(/requires the column "id"/);
    expect(await landed(system, { table: 'theirs.people' })).toEqual(['1|a|null|null', `2|b|[x]|${D1}`]);
    const scan = `catalog.load_table('theirs.people').scan(row_filter="name = 'b'", selected_fields=('id', 'tags'))`;
    expect(await python(`answer = ${scan}.to_arrow().to_pylist()`)).toEqual([{ id: 2, tags: ['x'] }]);
  });

  test('keeps the files of a commit whose answer is lost, and the retry adds nothing twice', async () => {
    let lost = 0;
    const lossy = await behind(async ({ body }, forward) => {
      const answer = await forward();
      return body?.includes('add-snapshot') && lost++ === 0 ? undefined : answer;
    });
    const { write, rows } = await target('shop.lost', {}, lossy);
    await expect(write(people('1a'), { date: null })).rejects.toThrow(TransientError);
    await write(people('1a'), { date: null });
    expect(await rows('id')).toEqual(['1']);
  });

  test('survives a gateway that sends each commit twice', async () => {
    const twice = await behind((_, forward) => forward().then(forward));
    const { write, rows } = await target('shop.twice', {}, twice);
    await write(people('1a'));
    await write(people('2b'), { date: D2 });
    expect(await rows('id')).toEqual(['1', '2']);
  });

  test.each([401, 419])('is reached with a credential, which is exchanged again after a %d', async (status) => {
    const signIns = [];
    let isValid = false;
    const guarded = await behind(
      ({ url, body, authorization }, forward) => {
        if (url.endsWith('/oauth/tokens')) isValid = signIns.push(new URLSearchParams(body).get('client_secret')) > 0;
        else if (!isValid || !authorization?.endsWith('sub=etl')) return new Response('', { status });
        return forward();
      },
      { credential: 'etl:se:cr&t' },
    );
    expect(await guarded.check()).toMatch(/an Iceberg REST catalog/);
    isValid = false;
    await guarded.check();
    expect(signIns).toEqual(['se:cr&t', 'se:cr&t']);
  });

  test('is reached at the address that its catalog gives, and committed to with its own token', async () => {
    const commits = [];
    const moved = await startGateway(server.uri, async ({ body, authorization }, forward) => {
      if (body?.includes('add-snapshot')) commits.push(authorization);
      const answer = await forward();
      return new Response((await answer.text()).replace(/\}$/, ',"config":{"token":"own"}}'), {
        status: answer.status,
      });
    });
    const front = await behind(() => Response.json({ overrides: { uri: moved.uri } }), { token: 'general' });
    await (await target('shop.moved', {}, front)).write(people('1a')).finally(moved.stop);
    expect(commits).toEqual(['Bearer own']);
  });

  test.each([
    [401, JobError, /answered 401: no entry for Bearer \*\*\*. Check the connection's token/],
    [404, JobError, /no Iceberg catalog answers at/],
    [503, TransientError, /answered 503/],
  ])('says what a %d means without showing the token', async (status, kind, message) => {
    const refuse = ({ authorization }) =>
      Response.json({ error: { message: `no entry for ${authorization}` } }, { status });
    const error = await (await behind(refuse, { token: 'hunter2' })).check().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(kind);
    expect(error.message).toMatch(message);
  });

  test('on Azure, or with no namespace, is refused by name', async () => {
    const remote = await behind(async (_, forward) => {
      const answer = await forward();
      return new Response((await answer.text()).replaceAll('file:///', 'abfss://'), { status: answer.status });
    });
    await expect((await target('shop.remote', {}, remote)).write(people('1a'))).rejects.toThrow('stored at abfss://');
    await expect(target('people')).rejects.toThrow(/as namespace.name/);
  });
});
