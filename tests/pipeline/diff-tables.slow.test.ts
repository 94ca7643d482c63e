import { diffJob } from '../../workers/client/diff';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { provisionMongodb, startMongodb } from '../servers/mongodb';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const TYPES = `'a' as word, id = 1 as flag, 1 / 3 as third, 0.1::float as small, 1.50 as price, $date as day, $start as instant,
  timestamp '2024-03-01 10:00:00.123' as moment, ['x', 'y'] as list, {'a': 1} as struct, '{"b":  1, "a": 2}'::json as doc,
  '\\xFF'::blob as bytes, time '10:00' as clock, '00000000-0000-4000-8000-000000000001'::uuid as code`;

async function findsOnlyTheEdit(project, place) {
  for (const mode of ['append', 'merge']) {
    const output = { ...place(mode), mode, ...(mode === 'merge' && { key: ['id'] }) };
    const write = (n) =>
      project.job(mode, {
        timezone: 'Asia/Tokyo',
        output: { ...output, sql: `select id, ${n} as n, ${TYPES} from rows` },
      });
    write('n').write({ [`data/${DAY}.csv`]: 'id,n\n1,1\n2,30\n' });
    expect(await project.run(mode)).toMatchObject({ error: null, written: { copy: 2 } });
    write('least(n, 10)');
    const { dates } = await diffJob(await project.context(), mode, { from: DAY, to: DAY, key: ['id'] });
    const { added, removed, changed_columns, columns } = dates[0].outputs.copy;
    expect([added, removed, changed_columns]).toEqual([0, 0, { n: 1 }]);
    expect(columns).toEqual({ added: [], removed: [], retyped: [] });
  }
}

test.each(['csv', 'jsonl', 'iceberg'])('a diff of a folder in %s finds only the edit, whatever the types', (format) =>
  findsOnlyTheEdit(new Sandbox(), (name) => ({ path: `out/${name}`, format })),
);

for (const [type, provision, start, key] of [
  ['mysql', provisionMariadb, startMariadb, 'table'],
  ['postgres', provisionPostgres, startPostgres, 'table'],
  ['mongodb', provisionMongodb, startMongodb, 'collection'],
] as const) {
  describeWith(type, provision)(`a diff on ${type}`, () => {
    let server;
    beforeAll(async () => (server = await start()));
    afterAll(() => server?.stop());

    test('finds only the edit, whatever the types', () => {
      const project = new Sandbox().write({ 'daybook.yaml': { connections: { db: { type, url: server.url } } } });
      return findsOnlyTheEdit(project, (name) => ({ path: undefined, connection: 'db', [key]: `t_${name}` }));
    });
  });
}
