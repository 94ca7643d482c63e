import { addDays } from '../../lib/core/calendar';
import { planFor } from '../../lib/pipeline/plan';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const NEXT = addDays(DAY, 1);
const INPUT = `data/${DAY}.csv`;
const project = (job, text = 'id,qty\n1,5\n2,7\n') => new Sandbox().job('j', job).write({ [INPUT]: text });

describe('sources', () => {
  test('missing input fails by default, is an empty day if the job says so, and never empties a date', async () => {
    expect((await project({}).run('j', NEXT)).error).toContain(`nothing matches data/${NEXT}.csv`);
    const sandbox = project({ source: { if_missing: 'empty' }, output: { sql: 'select id from rows' } });
    expect(await sandbox.run('j', NEXT)).toMatchObject({ status: 'succeeded', read: 0, written: { copy: 0 } });
    await sandbox.run('j');
    sandbox.remove('data');
    for (const _ of [1, 2]) expect((await sandbox.run('j')).error).toContain('had rows before');
    expect(await sandbox.rows('j')).toEqual([[1], [2]]);
  });

  test('missing input does not empty a date whose source was renamed', async () => {
    const sandbox = project({});
    await sandbox.run('j');
    sandbox.job('j', { sources: { renamed: { path: 'gone.csv', if_missing: 'empty' } } });
    expect((await sandbox.run('j')).error).toContain('had rows before');
  });

  test('an empty day before any input is counted as none, and passes the tests that name its columns', async () => {
    const outputs = {
      copy: { path: 'out/copy', partition_by: ['id'], tests: { negative: 'from this where qty < 0' } },
      count: { path: 'out/count', sql: 'select count(*) as n from rows' },
    };
    const sandbox = project({ source: { if_missing: 'empty' }, outputs });
    expect((await sandbox.run('j', NEXT)).written).toEqual({ copy: 0, count: 1 });
    expect((await sandbox.run('j')).written).toEqual({ copy: 2, count: 1 });
  });

  test('input that is waited for holds no claim, and fails once wait_for is over', async () => {
    const sandbox = project({ source: { if_missing: 'wait', wait_for: '1h' } });
    const task = await sandbox.task('j', NEXT);
    expect(await sandbox.load(task)).toMatchObject({ next: 'wait' });
    expect((await sandbox.receipt('j', NEXT)).status).toBe('missing');
    await expect(sandbox.load(task, 'test', 3_600_000)).rejects.toThrow('did not come within 1h');
  });

  test("a program's arguments stay text, and its failure lands nothing", async () => {
    const script =
      'console.log(JSON.stringify({ said: process.argv[1] })); console.error("expired"); process.exitCode = +process.argv[2]';
    const command = [process.execPath, '-e', script, '{date:%d.%m} $(x); {who}', '{code}'];
    const sandbox = project({ params: { who: '`y`', code: 0 }, source: { path: undefined, command } });
    await sandbox.run('j');
    expect((await sandbox.run('j', DAY, { code: '3' })).error).toMatch(/exited with 3.*\nexpired/);
    expect(await sandbox.rows('j')).toEqual([['01.03 $(x); `y`']]);
  });

  test('a path with glob characters that exists is that file', async () => {
    const sandbox = project({ source: { path: 'x[1].csv' } }).write({ 'x[1].csv': 'id\n1\n', 'x1.csv': 'id\n2\n' });
    await sandbox.run('j');
    expect(await sandbox.rows('j')).toEqual([[1]]);
  });

  test("a glob that catches the job's own output is refused", async () => {
    const sandbox = project({ source: { path: 'data/**/*.csv' }, output: { path: 'data/out', format: 'csv' } });
    await sandbox.run('j');
    expect((await sandbox.run('j')).error).toContain('which this job wrote');
    expect(await sandbox.rows('j', 'select count(*) from published')).toEqual([[2]]);
  });

  test('too many dead rows fail the date, keep what it had published, and can be listed', async () => {
    const sandbox = project({ max_dead: '25%', source: { columns: { id: 'integer' } } });
    await sandbox.run('j');
    expect((await sandbox.write({ [INPUT]: 'id\n3\nx\n' }).run('j')).error).toContain('max_dead');
    expect([await sandbox.rows('j'), (await sandbox.letters()).map(({ raw }) => raw)]).toEqual([[[1], [2]], ['x']]);
  });
});

describe('SQL', () => {
  const resultOf = async (sql, job = {}, text = undefined) => {
    const sandbox = project({ ...job, output: { sql } }, text);
    expect((await sandbox.run('j')).error).toBeNull();
    return sandbox.rows('j');
  };

  test('params and the day are bound, and a trailing semicolon or comment is fine', async () => {
    const job = { timezone: 'Europe/Paris', params: { who: "x' or '1'='1", least: 6 } };
    const sql = 'select $who as who, $start as start, id from rows where qty > $least; -- the end';
    expect(await resultOf(sql, job)).toEqual([["x' or '1'='1", '2024-02-29T23:00:00Z', 2]]);
  });

  test('a sum of integers stays exact, even past 64 bits', async () => {
    const sql = 'select sum(id) as total from rows';
    expect(await resultOf(sql, {}, 'id\n9007199254740993\n2\n')).toEqual([['9007199254740995']]);
    const declared = { source: { columns: { id: 'integer' } } };
    expect(await resultOf(sql, declared, 'id\n9223372036854775807\n9223372036854775807\n')).toEqual([
      ['18446744073709551614'],
    ]);
  });

  test('_source_file and _source_line can be named, and * leaves them out', async () => {
    const sql = "with named as (select *, _source_line from rows where _source_file like 'data/%') select * from named";
    expect(await resultOf(sql)).toEqual([
      [1, 5, 2],
      [2, 7, 3],
    ]);
  });

  test('a column with no type yet is left out, whatever SQL makes of it', async () => {
    const sandbox = project({ output: { sql: 'select id, refund * 2 as doubled from rows' } }, 'id,refund\n1,\n');
    expect((await sandbox.run('j')).sources.rows.untyped).toEqual(['refund']);
    expect((await sandbox.write({ [`data/${NEXT}.csv`]: 'id,refund\n2,1.25\n' }).run('j', NEXT)).error).toBeNull();
    expect(await sandbox.rows('j', 'select id, doubled from published order by id')).toEqual([
      [1, null],
      [2, 2.5],
    ]);
  });

  test('a column with no type yet cannot place rows in partitions', async () => {
    const sandbox = project({ output: { partition_by: ['shop'] } }, 'id,shop\n1,\n');
    expect((await sandbox.run('j')).error).toContain('"shop", which has never held a value');
  });

  test('an output may have any name', async () => {
    const sandbox = project({ outputs: { valueOf: { path: 'out/j' } } });
    await sandbox.run('j');
    expect(await sandbox.rows('j', 'select id from published', 'valueOf')).toEqual([[1], [2]]);
  });

  test.each([
    ['select qtty from rows', /output "copy".*"qtty"/],
    ['pivot rows on id using sum(qty)', /PIVOT must list its values/],
    ['select $nope from rows', /unknown param \$nope/],
    ["select id, date '2020-01-01' as processing_date from rows", /holds other dates/],
  ])('%s fails with its cause', async (sql, message) => {
    expect((await project({ output: { sql } }).run('j')).error).toMatch(message);
  });
});

describe('tests', () => {
  const outputs = (tests) => ({
    first: { path: 'out/first' },
    copy: { path: 'out/copy', sql: 'select id * 2 as id, qty from rows', tests },
  });

  test.each([
    [{ qty: { accepted_values: [5, 6] } }, 'accepted_values(qty) on 1 row'],
    [{ id: { relationships: { to: 'rows', field: 'id' } } }, 'relationships(id) on 1 row'],
    [{ small: 'select * from this where qty > 1' }, 'sql(small) on 2 rows'],
  ])('%j fails, shows its rows, and publishes no output', async (tests, message) => {
    const sandbox = project({ outputs: outputs(tests) });
    const { error } = await sandbox.run('j');
    expect([error.includes(message), error.includes('"qty":7')]).toEqual([true, true]);
    expect(await sandbox.rows('j', undefined, 'first')).toEqual([]);
  });

  test('a column with no type yet fails only not_null', async () => {
    const run = (tests) => project({ output: { tests: { shop: tests } } }, 'id,shop\n1,\n').run('j');
    expect((await run([{ accepted_values: ['a'] }, 'unique'])).error).toBeNull();
    expect((await run(['not_null'])).error).toContain('not_null(shop)');
  });

  test('passing tests publish', async () => {
    const tests = { id: ['not_null', 'unique'], qty: [{ accepted_values: [5, 7] }] };
    expect((await project({ outputs: outputs(tests) }).run('j')).written).toEqual({ first: 2, copy: 2 });
  });

  test.each([
    ['id,qty\n1,1\n1,2\n', 'unique(id)'],
    ['id,qty\n1,1\n,2\n', 'not_null(id)'],
  ])('a merge refuses the keys of %j', async (text, message) => {
    expect((await project({ output: { mode: 'merge', key: 'id' } }, text).run('j')).error).toContain(message);
  });
});

describe('another job', () => {
  const reader = (source, sql = 'select sum(qty) as qty from rows') => ({
    source: { path: undefined, job: 'j', ...source },
    output: { sql },
  });

  test('a window runs the dates that it lacks, as far back as that job goes', async () => {
    const sandbox = project({})
      .job('k', reader({ window: [-6, 0] }))
      .write({ [`data/${NEXT}.csv`]: 'id,qty\n3,100\n' });
    expect((await sandbox.run('k', NEXT)).upstream.map(({ date }) => date)).toEqual([DAY, NEXT]);
    expect(await sandbox.rows('k')).toEqual([[112]]);
  });

  test('publishing a date again makes its readers stale, even one that was reading it at the time', async () => {
    const sandbox = project({}).job('k', reader());
    await sandbox.run('k');
    await sandbox.run('j');
    expect((await sandbox.receipt('k')).status).toBe('stale');
    const task = await sandbox.task('k');
    const { token } = await sandbox.load(task);
    await sandbox.run('j');
    await sandbox.finish(task, token);
    expect(await sandbox.receipt('k')).toMatchObject({ status: 'stale', note: `j ${DAY} was published again` });
  });

  test.each([
    ['has no value in a column', 'id,qty\n1,\n'],
    ['has only a header', 'id,qty\n'],
    ['is missing', undefined],
  ])('a first date that %s is read, and fixes no type', async (_, text) => {
    const sandbox = new Sandbox()
      .job('j', { source: { if_missing: 'empty' } })
      .job('k', reader({}, 'select id, qty from rows'))
      .write({ ...(text && { [INPUT]: text }), [`data/${NEXT}.csv`]: 'id,qty\n3,1.5\n' });
    for (const date of [DAY, NEXT, DAY]) expect((await sandbox.run('k', date)).error).toBeNull();
    expect(await sandbox.rows('k', 'select sum(qty) from published')).toEqual([[1.5]]);
  });

  test('a date goes alone until the job that it runs first has pins, or a first date for its window', async () => {
    const goesAlone = async (sandbox) => {
      const context = await sandbox.context();
      return (await planFor(context, await takeSnapshot(context, 'k'), [], { run: 1 })).unpinned;
    };
    const sandbox = project({}).job('k', reader({ window: [-1, 0] }));
    expect(await goesAlone(sandbox)).toBe(true);
    await sandbox.run('k');
    expect([await goesAlone(sandbox), await goesAlone(sandbox.job('j', { start_date: undefined }))]).toEqual([
      false,
      true,
    ]);
  });

  test('a window goes stale when its job is run further back', async () => {
    const sandbox = project({ start_date: undefined })
      .job('k', reader({ window: [-6, 0] }))
      .write({ [`data/${NEXT}.csv`]: 'id,qty\n3,100\n' });
    expect((await sandbox.run('k', NEXT)).status).toBe('succeeded');
    await sandbox.run('j');
    expect((await sandbox.receipt('k', NEXT)).status).toBe('stale');
  });

  test('a window is not read without the dates that were deleted, nor a date without the rows merged over', async () => {
    const next = { [`data/${NEXT}.csv`]: 'id,qty\n1,100\n' };
    const deleted = project({})
      .job('k', reader({ window: [-6, 0] }))
      .write(next);
    await deleted.run('j');
    deleted.remove('out');
    expect((await deleted.run('k', NEXT)).error).toMatch(/no longer holds.*verify/);
    const merged = project({ output: { mode: 'merge', key: 'id' } })
      .job('k', reader())
      .write(next);
    for (const date of [DAY, NEXT]) await merged.run('j', date);
    expect([(await merged.run('k')).error, (await merged.run('k', NEXT)).error]).toEqual([
      expect.stringContaining('no longer holds'),
      null,
    ]);
  });

  test('rows that a newer date has overwritten are not read as an empty day', async () => {
    const sandbox = project({ output: { mode: 'overwrite' } })
      .job('k', reader())
      .write({ [`data/${NEXT}.csv`]: 'id,qty\n3,1\n' });
    await sandbox.run('j');
    await sandbox.run('j', NEXT);
    expect((await sandbox.run('k')).error).toContain('no longer holds');
  });
});
