import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { describeWith } from '../servers/provision';
import { DAY, ProjectFolder } from '../support/project';
import { Sandbox } from '../support/sandbox';

const table = (name) => ({ path: undefined, connection: 'db', table: name });

/** The files of a project, its ledger and workflow history among them, that hold a secret. */
const filesWith = (secret, { dir }) =>
  readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(secret))
    .map(({ name }) => name);

describeWith('MariaDB', provisionMariadb)('a job between tables', () => {
  let server;
  beforeAll(async () => (server = await startMariadb()));
  afterAll(() => server?.stop());

  function projectAt(url) {
    const project = new ProjectFolder().write({
      'daybook.yaml': { connections: { db: { type: 'mysql', url: '${DB_URL}' } } },
    });
    project.env = { DB_URL: url };
    return project.job('j', { source: { ...table('orders'), date_column: 'made' }, output: table('codes') });
  }

  test('makes dead letters of what cannot be read or written, and their fixes land', async () => {
    await server.sql(`set sql_mode = ''; create table orders (id int, code text, due date, made datetime);
      insert into orders values (1, 'ok', '0000-00-00', '${DAY}'), (2, 'toolong', '2024-04-01', '${DAY}'),
        (3, 'ok', '2024-04-00', '${DAY}'), (4, 'ok', null, '2024-03-02');
      create table codes (id int primary key, code varchar(3))`);
    const project = projectAt(server.url);
    expect((await project.json(`run j --date ${DAY}`)).dates).toMatchObject([
      { read: 3, dead: 1, written: { copy: 1 } },
    ]);

    const letters = await project.json('dlq list j');
    expect(letters.map(({ stage, column }) => `${stage} ${column}`).sort()).toEqual(['validate due', 'write code']);
    const fixes = letters.map(({ id, raw }) =>
      JSON.stringify({ id, raw: raw.replace('toolong', 'fit').replace('04-00', '04-30') }),
    );
    const { text } = await project
      .write({ 'fixes.jsonl': fixes.join('\n') })
      .exits(0, 'dlq replay j --fixes fixes.jsonl');

    const rows = await server.sql('select code, due from codes order by id');
    expect(rows.map(String)).toEqual(['ok,', 'fit,2024-04-01', 'ok,2024-04-30']);
    expect(text).not.toContain(server.password);
    expect(filesWith(server.password, project)).toEqual([]);
  });

  test('copies a table to files whole or as its columns are declared, and an edit of them is not replayed', async () => {
    await server.sql(`create table items (id int, name text, price decimal(5,2));
      insert into items values (1, 'a', 1.5), (2, null, 2)`);
    const sandbox = new Sandbox().write({
      'daybook.yaml': { connections: { db: { type: 'mysql', url: server.url } } },
    });
    const rowsWith = async (job, columns?) => {
      await sandbox.job(job, { source: { ...table('items'), columns } }).run(job);
      return (await sandbox.rows(job)).map((row) => row.map(String).join('|'));
    };
    expect(await rowsWith('whole')).toEqual(['1|a|1.5', '2|null|2']);
    expect(await rowsWith('fewer', { id: 'integer', name: 'string' })).toEqual(['1|a', '2|null']);
    expect(await rowsWith('moved', { name: 'string', id: 'integer', price: 'decimal(5,2)' })).toEqual([
      'a|1|1.5',
      'null|2|2',
    ]);

    sandbox.write({ [`out/whole/processing_date=${DAY}/daybook.parquet`]: 'spoilt' });
    await server.sql('drop table items');
    await sandbox.perform({ ...(await sandbox.task('whole')), input: 'landed' });
    expect(await sandbox.rows('whole', 'select count(*)::int from published')).toEqual([[2]]);
  });

  test('fails on a wrong password with the remedy, and keeps the password nowhere', async () => {
    const project = projectAt(server.url.replace(server.password, 'wrong-77aa3'));
    const { text } = await project.exits(1, `run j --date ${DAY}`);
    expect(text).toMatch(/Access denied.*user and password/);
    expect(text).not.toContain('wrong-77aa3');
    expect(filesWith('wrong-77aa3', project)).toEqual([]);
    expect(filesWith('Access denied', project)).not.toEqual([]);
  });
});
