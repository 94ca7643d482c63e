import { postgres } from '../../lib/connectors/postgres';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { conformance } from './conformance';
import { D1, people } from './conformance-target';
import { connectionTests } from './database-connections';
import { serverUnderTest } from './database-server';
import { tableTests } from './database-tables';
import { witnessTests } from './database-witness';

/** A value on the server, then its type and text as it lands. */
const LANDED = [
  ['9007199254740993::bigint', 'BIGINT', '9007199254740993'],
  ['12345678901234567890.1234::numeric(24,4)', 'DECIMAL(24,4)', '12345678901234567890.1234'],
  ['1.5::numeric', 'DECIMAL(38,9)', '1.500000000'],
  [`${'9'.repeat(50)}::numeric(50)`, 'VARCHAR', '9'.repeat(50)],
  ['1234.5::money', 'DECIMAL(38,9)', '1234.500000000'],
  [`'-Infinity'::float8`, 'DOUBLE', '-inf'],
  ['true', 'BOOLEAN', 'true'],
  [`'\\x00ff'::bytea`, 'BLOB', '\\x00\\xFF'],
  [`date '0044-03-15 BC'`, 'DATE', '0044-03-15 (BC)'],
  [`date 'infinity'`, 'DATE', 'infinity'],
  [`timestamptz '1890-01-01 00:00:00.000001Z'`, 'TIMESTAMP WITH TIME ZONE', '1890-01-01 00:00:00.000001+00'],
  [`'{"n": 1.234567890123456789012}'::jsonb`, 'JSON', '{"n": 1.234567890123456789012}'],
  [`'{{1.234567890123456789012},{null}}'::numeric[]`, 'JSON', '[[1.234567890123456789012],[null]]'],
  [`interval '1 year 2 days'`, 'VARCHAR', '1 year 2 days'],
];

describeWith('PostgreSQL', provisionPostgres)('PostgreSQL', () => {
  const db = serverUnderTest(postgres, startPostgres);
  conformance(db.subject);
  connectionTests(db, 'table');
  witnessTests(db, 'postgres', 'table', () => db.sql('drop table _daybook_commits'));
  tableTests(db, { datetime: 'timestamp', instant: 'timestamptz' });

  test('each type lands exactly', async () => {
    const query = `select ${LANDED.map(([value], index) => `${value} as c${index}`)}`;
    const { types, rows } = await db.land({ query }, { timezone: 'Europe/Paris' });
    expect(Object.values(types)).toEqual(LANDED.map(([, type]) => type));
    expect(rows[0].split('|')).toEqual(LANDED.map(([, , text]) => text));
  });

  test('a numeric that no decimal holds is set aside as text', async () => {
    const { rows, aside } = await db.land({ query: `select unnest('{1, NaN}'::numeric[]) as n` });
    expect([rows, aside]).toEqual([['1.000000000'], ['NaN']]);
  });

  test('a $ in dollar quotes is only text', async () => {
    expect((await db.land({ query: `select $$ $a $$ as a, $b$ $c $b$ as b, e'\\'$d' as c` })).rows).toEqual([
      ` $a | $c |'$d`,
    ]);
  });

  test('arrays, enums, domains, triggers and deferred constraints judge each row', async () => {
    await db.sql(`create type mood as enum ('good'); create domain short as varchar(2) check (value <> 'no');
      create table rich (id int unique deferrable initially deferred, tags text[], m mood, s short, c char(2));
      create function guard() returns trigger language plpgsql as $$ begin
        if new.id = 13 then raise 'unlucky'; end if; return new; end $$;
      create trigger guard before insert on rich for each row execute function guard()`);
    const { write } = await db.target('rich');
    const { refused } = await write(`from (values (1, ['a,b', null], 'good', 'ok', 'ok'), (1, [], null, null, null),
      (2, [], 'bad', null, null), (3, [], null, 'long', null), (4, [], null, 'no', null), (5, [], null, null, 'long'),
      (6, [], null, chr(0), null), (13, [], null, null, null)) as t(id, tags, m, s, c)`);
    expect([...refused.keys()].sort()).toEqual([1, 2, 3, 4, 5, 6, 7]);
    expect(refused.get(7).message).toBe('unlucky');
    expect(await db.sql('select id, tags from rich')).toEqual([['1', '{"a,b",NULL}']]);
  });

  test('a table is found by its schema or by that of the connection', async () => {
    await db.sql('create schema sales');
    await (await db.target('sales.orders')).write(people('1a'));
    const { rows } = await db.target('orders', {}, await db.open({ schema: 'sales' }));
    expect(await rows()).toEqual([`1a|${D1}`]);
  });

  test('a name that the server would cut is refused', async () => {
    const { write } = await db.target(db.name());
    await expect(write(`select 1 as ${'n'.repeat(64)}`)).rejects.toThrow(/63 bytes/);
  });

  test('an option of the url that has no effect is refused by name', async () => {
    const system = await db.open({ url: `${db.server().url}?sslmod=require` });
    expect((await db.failure(system.check())).message).toMatch(/"sslmod". Did you mean "sslmode"/);
  });
});
