import { keepTracker } from '../../lib/pipeline/tracker';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

for (const [type, provision, start] of [
  ['mysql', provisionMariadb, startMariadb],
  ['postgres', provisionPostgres, startPostgres],
]) {
  describeWith(type, provision)(`a tracker in ${type}`, () => {
    let server;
    beforeAll(async () => (server = await start()));
    afterAll(() => server?.stop());

    const tracked = (table) =>
      new Sandbox()
        .job('j', { end_date: '2024-03-02', tracker: { connection: 'db', table, id: "it's" } })
        .write({ 'daybook.yaml': { connections: { db: { type, url: server.url } } } })
        .write({ [`data/${DAY}.csv`]: 'id\n1\n', 'data/2024-03-02.csv': 'id\n2\n' });

    async function runAndKeep(sandbox, date) {
      await sandbox.run('j', date);
      const context = await sandbox.context();
      const job = await context.project.job('j');
      await Promise.all([1, 2, 3].map(() => keepTracker(context, job)));
    }

    test('is created, with one row however many write at once', async () => {
      await runAndKeep(tracked('made'), DAY);
      expect(await server.sql('select job_identifier, last_successfully_processed_date from made')).toEqual([
        ["it's", DAY],
      ]);
    });

    test('is adopted and moved on, and the rows of other jobs stay', async () => {
      await server.sql(`create table theirs (job_name varchar(50), last_processed_date date);
        insert into theirs values ('it''s', '${DAY}'), ('other', '2020-01-01')`);
      const sandbox = tracked('theirs');
      expect(await sandbox.select('j', { kind: 'catchup' })).toEqual(['2024-03-02']);
      await runAndKeep(sandbox, '2024-03-02');
      expect(await server.sql('select * from theirs order by 1')).toEqual([
        ["it's", '2024-03-02'],
        ['other', '2020-01-01'],
      ]);
    });
  });
}
