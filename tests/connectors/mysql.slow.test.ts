import { mysql } from '../../lib/connectors/mysql';
import { provisionMariadb, provisionMysql, startMariadb, startMysql } from '../servers/mariadb';
import { describeWith } from '../servers/provision';
import { conformance } from './conformance';
import { people } from './conformance-target';
import { connectionTests } from './database-connections';
import { serverUnderTest } from './database-server';
import { tableTests } from './database-tables';
import { witnessTests } from './database-witness';

/** A column's type and value on the server, then as they land. */
const LANDED = [
  ['tinyint(1)', '2', 'BIGINT', '2'],
  ['int unsigned', '4294967295', 'BIGINT', '4294967295'],
  ['bigint unsigned', '18446744073709551615', 'UBIGINT', '18446744073709551615'],
  ['decimal(24,4) unsigned', '12345678901234567890.1234', 'DECIMAL(24,4)', '12345678901234567890.1234'],
  ['decimal(65,30)', `${'9'.repeat(35)}.${'1'.repeat(30)}`, 'VARCHAR', `${'9'.repeat(35)}.${'1'.repeat(30)}`],
  ['float', '16777215', 'FLOAT', '16777215.0'],
  ['bit(1)', '1', 'BOOLEAN', 'true'],
  ['bit(64)', '18446744073709551615', 'UBIGINT', '18446744073709551615'],
  ['year', '2024', 'BIGINT', '2024'],
  ['time(6)', `'-838:00:00.000001'`, 'VARCHAR', '-838:00:00.000001'],
  ['timestamp(6) null', `'2024-03-01 23:59:59.999999'`, 'TIMESTAMP WITH TIME ZONE', '2024-03-01 23:59:59.999999+00'],
  ['varchar(9) character set latin1', `'café €'`, 'VARCHAR', 'café €'],
  ['varchar(9) collate utf8mb4_bin', `'🚲'`, 'VARCHAR', '🚲'],
  [`enum('a', 'b')`, `'b'`, 'VARCHAR', 'b'],
  ['varbinary(9)', `x'00ff'`, 'BLOB', '\\x00\\xFF'],
  ['json', `'[9007199254740993]'`, 'JSON', '[9007199254740993]'],
  ['point', 'point(1, 2)', 'JSON', '{"x":1,"y":2}'],
];

function mysqlTests(db) {
  test('each type lands exactly', async () => {
    await db.sql(`create table kinds (${LANDED.map(([type], index) => `c${index} ${type}`)});
      insert into kinds values (${LANDED.map(([, value]) => value)}), (${LANDED.map(() => 'null')})`);
    const { types, rows } = await db.land({ table: 'shop.kinds' });
    expect(Object.values(types)).toEqual(LANDED.map(([, , type]) => type));
    expect(rows.map((row) => row.split('|'))).toEqual([LANDED.map((column) => column[3]), LANDED.map(() => 'null')]);
  });

  test('a table lands as a query of it does', async () => {
    const plain = LANDED.filter(([type]) => !/float|bit|binary|point/.test(type));
    await db.sql(`create table plain_kinds (d double, z int(5) zerofill, ${plain.map(([type], index) => `c${index} ${type}`)});
      insert into plain_kinds values (0.30000000000000004, 7, ${plain.map(([, value]) => value)})`);
    expect(await db.land({ table: 'plain_kinds' })).toEqual(await db.land({ query: 'select * from plain_kinds' }));
  });

  test('a very long value is written and read whole', async () => {
    const { write, rows } = await db.target(db.name());
    await write(`select repeat('é', unnest([1, 3000000, 2])) as v`);
    expect(await rows('length(v)')).toEqual(['1', '2', '3000000']);
  });

  test('a long result lands whole and in order, from a table or a query', async () => {
    const { write } = await db.target('long_result', { mode: 'merge', key: ['id'] });
    await write(`select range as id, repeat(md5(range::varchar), 10) as v from range(40000)`);
    const columns = `count(*), bool_and(v = repeat(md5(id::varchar), 10)), list(id) = range(40000)`;
    for (const source of [{ table: 'long_result' }, { query: 'select * from long_result order by id' }])
      expect((await db.land(source, { columns })).rows).toEqual(['40000|true|true']);
  });

  test('a sum of decimals stays a decimal', async () => {
    const { types, rows } = await db.land({
      query: 'select sum(v) as total from (select cast(1.5 as decimal(30,2)) as v) as t',
    });
    expect([types, rows]).toEqual([{ total: 'DECIMAL(38,2)' }, ['1.50']]);
  });

  test('a zero date is null, and a date that is partly zero is set aside as text', async () => {
    await db.sql(`set sql_mode = ''; create table zeros (d date, t datetime, s timestamp null);
      insert into zeros values ('0000-00-00', '0000-00-00 00:00:00', 0), ('2024-00-15', '2024-03-01', null); set sql_mode = default`);
    expect(await db.land({ table: 'zeros' })).toMatchObject({
      rows: ['null|null|null'],
      aside: ['2024-00-15|2024-03-01 00:00:00|null'],
    });
  });

  test('a date of the year 0 is set aside as text', async () => {
    await db.sql(`create table ancient (d date, t datetime);
      insert into ancient values ('0001-01-01', '0001-01-01'), ('0000-01-02', null), (null, '0000-12-31 23:00:00')`);
    expect(await db.land({ table: 'ancient' })).toMatchObject({
      rows: ['0001-01-01|0001-01-01 00:00:00'],
      aside: ['0000-01-02|null', 'null|0000-12-31 23:00:00'],
    });
  });

  test('a tab or a line end is kept wherever it stands in a text', async () => {
    const texts = [...'\t\n\r'].flatMap((mark) => [0, 1, 2, 3, 4, 7, 8].map((at) => `${'a'.repeat(at)}${mark}é`));
    await db.sql(`create table marks (id int primary key, v text);
      insert into marks values ${texts.map((text, id) => `(${id}, '${text}')`)}`);
    expect((await db.land({ table: 'marks' }, { columns: 'v' })).rows.sort()).toEqual(texts.sort());
  });

  test.each([
    [`enum('a', 'b')`, `'b'`, `'2'`],
    ['varchar(9) character set latin1', `'é'`, `'🚲'`],
    ['bit(4)', '15', '16'],
    ['year', '2024', '24'],
    ['binary(2)', `'ab'::blob`, `'a'::blob`],
    ['timestamp null', `timestamptz '2024-01-01'`, `timestamptz '1960-01-01'`],
    ['double', '1.5::double', `'inf'::double`],
  ])('a column of %s takes %s and refuses %s', async (type, good, bad) => {
    const name = db.name();
    await db.sql(`create table ${name} (v ${type})`);
    const { written, refused } = await (await db.target(name)).write(`select unnest([${good}, ${bad}]) as v`);
    expect([written, [...refused.keys()]]).toEqual([1, [1]]);
  });

  test('a number in JSON is kept exactly or refused', async () => {
    const { write, rows } = await db.target(db.name());
    const json = '[1.2345678901234567890123]';
    const { refused } = await write(`select '${json}'::json as v`);
    expect(await rows('v')).toEqual(refused.size > 0 ? [] : [json]);
  });

  test('a row larger than a packet is refused, not taken for a lost connection', async () => {
    await db.sql('set global max_allowed_packet = 1048576');
    const { write } = await db.target(db.name());
    const outcome = await write(`select repeat('x', unnest([1, 2000000, 2])) as v`);
    await db.sql('set global max_allowed_packet = default');
    expect([outcome.written, ...outcome.refused]).toEqual([
      2,
      [1, { message: expect.stringMatching(/max_allowed_packet/) }],
    ]);
  });

  test('a table that has no transactions is refused', async () => {
    await db.sql('create table plain (id int) engine = MyISAM');
    await expect((await db.target('plain')).write(people('1a'))).rejects.toThrow(/MyISAM.*InnoDB/);
  });
}

for (const [name, provision, start] of [
  ['MariaDB', provisionMariadb, startMariadb],
  ['MySQL', provisionMysql, startMysql],
]) {
  describeWith(name, provision)(name, () => {
    const db = serverUnderTest(mysql, start);
    conformance(db.subject);
    connectionTests(db, 'table');
    tableTests(db, { datetime: 'datetime', instant: 'timestamp' });
    witnessTests(db, 'mysql', 'table', () => db.sql('drop table _daybook_commits'));
    mysqlTests(db);
    if (name !== 'MySQL') return;

    test("TLS checks the server's certificate unless told not to", async () => {
      expect((await db.failure((await db.open({ tls: true })).check())).message).toMatch(/certificate.*tls\.ca/);
      const from = await db.open({ url: `${db.server().url}?ssl-mode=REQUIRED` });
      const { rows } = await db.land({ query: `show session status like 'Ssl_version'` }, { from });
      expect(rows[0]).toMatch(/TLSv1/);
    });
  });
}
