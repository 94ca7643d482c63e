import { JobError } from '../../lib/core/errors';
import { D1, D2, D3, people } from './conformance-target';
import { expectTextDates, landWithWarnings, SPELLINGS } from './text-dates';

const values = (columns, ...rows) => `from (values ${rows.map((row) => `(${row})`).join(', ')}) as t(${columns})`;
const messagesOf = ({ refused }) => Object.fromEntries([...refused].map(([row, { message }]) => [row, message]));

/** What every SQL server does with tables that Daybook did not create. `types` spells what differs. */
export function tableTests(db, types: { datetime: string; instant: string }) {
  async function table(columns, settings?) {
    const name = db.name();
    await db.sql(`create table ${name} (${columns})`);
    return { name, ...(await db.target(name, settings)) };
  }

  describe('a source', () => {
    test("reads a date's slice in the job's zone, on a day of 25 hours too", async () => {
      const { name } = await table(
        `id int, d date, wall ${types.datetime}(6), at ${types.instant}(6) null, iso varchar(20)`,
      );
      await db.sql(`insert into ${name} values
        (1, '2024-10-26', '2024-10-26 23:59:59.999999', '2024-10-26 21:59:59.999999', '2024-10-26T23:59'),
        (2, '2024-10-27', '2024-10-27 00:00:00', '2024-10-26 22:00:00', '2024-10-27'),
        (3, '2024-10-27', '2024-10-27 23:59:59.999999', '2024-10-27 22:59:59.999999', '2024-10-27T23:59'),
        (4, '2024-10-28', '2024-10-28 00:00:00', '2024-10-27 23:00:00', '2024-10-28'), (5, null, null, null, null)`);
      const day = { date: '2024-10-27', timezone: 'Europe/Paris', columns: 'id' };
      for (const date_column of ['d', 'WALL', 'at', 'iso']) {
        expect((await db.land({ table: name, date_column }, day)).rows).toEqual(['2', '3']);
      }
      const idsOf = async (date_column, date, period) =>
        (await db.land({ table: name, date_column }, { ...day, date, period })).rows;
      for (const column of ['d', 'WALL', 'at', 'iso'])
        expect(await idsOf(column, '2024-10-21', 'week')).toEqual(['1', '2', '3']);
      for (const column of ['WALL', 'at']) expect(await idsOf(column, '2024-10-27T23+01:00', 'hour')).toEqual(['3']);
      for (const column of ['d', 'iso'])
        await expect(idsOf(column, '2024-10-27T23+01:00', 'hour')).rejects.toThrow(/this job is hourly/);
      const query = `select id from ${name} where at >= $start and at < $end and d = $date; -- $nothing`;
      expect((await db.land({ query }, day)).rows).toEqual(['2', '3']);
      const [empty, whole] = [await db.land({ table: name, date_column: 'd' }), await db.land({ table: name })];
      expect(empty).toEqual({ types: whole.types, rows: [], aside: [] });
      expect((await db.failure(db.land({ table: name, date_column: 'id' }))).message).toMatch(/does not hold dates/);
      expect((await db.failure(db.land({ table: name, date_column: 'wal' }))).message).toMatch(/Did you mean "wall"/);
    });

    test('reads the clear spellings of a text date_column, and warns of the others', async () => {
      const { name } = await table('id int, day varchar(40), foreign_day varchar(40)');
      await db.sql(`insert into ${name} values ${SPELLINGS.map((text, id) => `(${id}, '${text}', '01/03/2024')`)}`);
      expectTextDates(await landWithWarnings(await db.open(), { table: name, date_column: 'day' }));
      const failure = await db.failure(db.land({ table: name, date_column: 'foreign_day' }));
      expect(failure.message).toMatch(/does not hold dates/);
    });

    test('binds params, and leaves a $ in a string alone', async () => {
      const params = { words: "x' or '1'='1 \\", most: 1, price: 0.1, none: null };
      const query = `select concat($words, '') as a, '$words ?' as b, $price + 0.2 = 0.3 as c, coalesce($none, 'n') as d /* $x */ limit $most`;
      const { rows } = await db.land({ query }, { params, columns: 'a, b, c::int, d' });
      expect(rows).toEqual([`${params.words}|$words ?|1|n`]);
      expect((await db.failure(db.land({ query: 'select $wrds' }, { params }))).message).toMatch(
        /Did you mean "words"/,
      );
    });

    test.each([
      'delete from NAME',
      'select 1; delete from NAME',
      'select nothing from NAME',
      'select id, id from NAME',
    ])('refuses the query %s', async (query) => {
      const { name } = await table('id int');
      await db.sql(`insert into ${name} values (1)`);
      expect(await db.failure(db.land({ query: query.replace('NAME', name) }))).toBeInstanceOf(JobError);
      expect(await db.sql(`select id from ${name}`)).toEqual([['1']]);
    });
  });

  describe('an existing table', () => {
    test('gains the new columns, and append leaves its undated rows', async () => {
      const { name, write, rows, audit } = await table("id int primary key, origin varchar(9) default 'default'");
      await db.sql(`insert into ${name} values (1, 'old')`);
      await write(people('2b'));
      await write(people('3c'), { token: 2 });
      expect(await rows('*')).toEqual(['1|old|null|null', `3|default|c|${D1}`]);
      expect((await audit()).rowsByDate).toEqual({ [D1]: 1 });
      await expect((await db.target(name, { mode: 'if_empty' })).write(people('4d'), { token: 3 })).rejects.toThrow(
        /already holds/,
      );
    });

    test('is merged without a key of its own: undated rows are oldest, and other columns stay', async () => {
      const { name, write, rows } = await table('id int, name text, note text', { mode: 'merge', key: ['id'] });
      await db.sql(`insert into ${name} values (1, 'old', 'kept'), (2, 'old', 'kept')`);
      expect(await write(people('1a', '3c'), { date: D2 })).toMatchObject({ written: 2, tally: { rows: 2 } });
      expect(await write(people('1z'))).toMatchObject({ written: 0, superseded: 1 });
      expect(await rows('id, name, note')).toEqual(['1|a|kept', '2|old|kept', '3|c|null']);
    });

    test('is refused when a column is of another kind', async () => {
      const { write } = await table('id date');
      await expect(write(people('1a'))).rejects.toThrow(/"id" is date there but BIGINT here/);
    });

    test('starts afresh once it is dropped', async () => {
      const { name, write, rows } = await table('id int', { mode: 'overwrite' });
      await write(people('1a'), { date: D3 });
      await db.sql(`drop table ${name}`);
      await write(people('2b'));
      expect(await rows()).toEqual([`2b|${D1}`]);
    });

    test.each([
      ['varchar(3)', `'🚲🚲🚲'`, [`'toolong'`, `'abc  '`]],
      ['smallint', '7', ['99999', '1.5']],
      ['int', `'7'`, [`'abc'`, `'1.5'`, `''`, `'7 apples'`]],
      ['decimal(5,2)', '1.2300', ['1.239', '1000']],
      ['decimal(5,2)', '0.1::double', ['1e-7::double', `'inf'::double`]],
      ['double precision', '9007199254740992', ['9007199254740993']],
      ['float4', '0.1::double', ['16777217::double', '1e300::double']],
      ['date', `timestamp '2024-03-01'`, [`timestamp '2024-03-01 10:00:00'`]],
      ['date', `'2024-03-01'`, [`'03/04/2024'`, `'2024-02-30'`, `'0000-00-00'`]],
      [`${types.datetime}(0)`, `timestamp '2024-03-01 10:00:00'`, [`timestamp '2024-03-01 10:00:00.5'`]],
      [types.datetime, `'2024-03-01T10:00:00'`, [`'2024-03-01T10:00:00+02:00'`]],
      ['json', `'{"a": 1}'`, [`'{"a": '`]],
      ['int not null', '1', ['null']],
    ])('with a column of %s takes %s and refuses what it would alter', async (type, good, bad) => {
      const { write, rows } = await table(`v ${type}`);
      const { written, refused } = await write(values('v', ...bad, good));
      expect([...refused.keys()].sort()).toEqual(bad.map((_, row) => row));
      expect(written).toBe(1);
      expect(await rows('count(v)')).toEqual(['1']);
    });

    test.each(['date', 'timestamp', 'timestamptz'])('keeps an infinite %s, or refuses it', async (type) => {
      const { write, rows } = await db.target(db.name());
      const { refused } = await write(values('v', `'infinity'::${type}`, `'-infinity'::${type}`));
      expect(await rows('v')).toEqual(refused.size === 2 ? [] : ['-infinity', 'infinity']);
    });

    test("takes a wall-clock time into a column of instants in the job's zone", async () => {
      const { write, rows } = await table(`at ${types.instant} null`);
      await write(`select timestamp '2024-07-01 12:00:00' as "at"`);
      expect(await rows(`timezone('UTC', "at")`)).toEqual(['2024-07-01 10:00:00']);
    });

    test.each([{}, { mode: 'merge', key: ['id'] }])(
      "refuses rows by its constraints, in the server's words (%j)",
      async (mode) => {
        const parent = await table('id int primary key');
        const columns = `id int primary key, code varchar(3) unique, parent int, size int check (size > 0), foreign key (parent) references ${parent.name} (id)`;
        const { write, rows } = await table(columns, mode);
        await db.sql(`insert into ${parent.name} values (1)`);
        await write(values('id, code, parent, size', `1, 'a', 1, 1`, `7, 'z', 1, 1`));
        const bad = [`3, 'a', 1, 1`, `4, 'd', 9, 1`, `5, 'e', 1, 0`, `6, 'toolong', 1, 0`, `7, 'b', 9, 1`];
        const outcome = await write(values('id, code, parent, size', `2, 'c', 1, 1`, ...bad, `8, 'h', null, null`), {
          date: D2,
        });
        expect(messagesOf(outcome)).toEqual({
          1: expect.stringMatching(/duplicate/i),
          2: expect.stringMatching(/foreign key/i),
          3: expect.stringMatching(/constraint/i),
          4: expect.stringMatching(/too long/),
          5: expect.stringMatching(/duplicate|foreign key/i),
        });
        expect(outcome.refused.get(4).column).toBe('code');
        expect(await rows('id, code')).toEqual(['1|a', '2|c', '7|z', '8|h']);
      },
    );

    test('lands the good rows among thousands of bad ones', async () => {
      const { write, rows } = await table('id int check (id % 7 > 0), code varchar(3)');
      const { refused } = await write(
        `select range as id, if(range % 2 = 0, 'toolong', 'ok') as code from range(7000)`,
      );
      expect([...refused.keys()].filter((row) => row % 2 === 0 || row % 7 === 0)).toHaveLength(4000);
      expect(await rows('count(*), bool_and(id % 2 = 1 and id % 7 > 0)')).toEqual(['3000|true']);
    });

    test('refuses the later of two keys that it takes for one', async () => {
      const { write, rows } = await table('id int, name text', { mode: 'merge', key: ['id'] });
      const outcome = await write(values('id, name', `'1', 'a'`, `'01', 'b'`));
      expect(messagesOf(outcome)).toEqual({ 1: expect.stringMatching(/earlier row/) });
      expect(await rows('id, name')).toEqual(['1|a']);
    });

    test('keeps its rows when other rows refer to them', async () => {
      const { name, write, rows } = await table('id int primary key');
      await write(people('1a'));
      await db.sql(`insert into ${(await table(`id int, foreign key (id) references ${name} (id)`)).name} values (1)`);
      expect((await db.failure(write(people('2b'), { token: 2 }))).message).toMatch(/Use mode merge/);
      expect(await rows('id')).toEqual(['1']);
    });
  });

  test('a table may have any name', async () => {
    const { write } = await db.target('"Odd. $name`s?"');
    await write(`select 1 as file_row_number, 'a' as position, 'b' as c0, 'c' as "$d"`);
    expect((await db.land({ table: '"Odd. $name`s?"', date_column: 'processing_date' })).rows).toEqual([
      `1|a|b|c|${D1}`,
    ]);
  });

  test('a missing database fails for good', async () => {
    const error = await db.failure((await db.open({ database: 'absent' })).check());
    expect(error).toBeInstanceOf(JobError);
    expect(error.message).toMatch(/absent.*connection's database/);
  });
}
