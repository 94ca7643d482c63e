import { addNote } from '../../lib/models/build/results';
import { runStep } from '../../lib/models/build/step';
import { lineageAfter, rewrittenSince } from '../../lib/models/graph/lineage';
import { Models } from './in-process';

const NEWER = '{% if is_incremental() %} where id > (select max(id) from {{ this }}) {% endif %}';

describe.each(['parquet', 'iceberg'])('an incremental model in %s', (format) => {
  const model = (settings, query) => ({
    'models/m.sql': `{{ config(materialized='incremental', file_format='${format}', ${settings}) }} ${query}`,
  });
  const values = (rows, columns = 'id, v') => `select * from (values ${rows}) t(${columns})`;

  async function twice(settings, second, request = {}) {
    const models = new Models(model(settings, values("(1, 'a'), (2, 'b')")));
    await models.build();
    const { m } = await models.write(model(settings, second)).attempt('build', request);
    return { ...m, rows: await models.query('from m order by all'), models };
  }

  test.each([
    ['appends', '', values("(2, 'c')"), ['1|a', '2|b', '2|c']],
    ['sees its own rows', '', `${values("(2, 'x'), (3, 'c')")} ${NEWER}`, ['1|a', '2|b', '3|c']],
    ['takes no new rows', "unique_key='id'", `${values("(2, 'x')")} ${NEWER}`, ['1|a', '2|b']],
    ['merges by its key', "unique_key='id'", values("('c', 2), ('d', 3)", 'v, id'), ['1|a', '2|c', '3|d']],
    ['merges by several columns', "unique_key=['id', 'v']", values("(1, 'a'), (2, 'c')"), ['1|a', '2|b', '2|c']],
    ['replaces all the rows of a key', "unique_key='id'", values("(2, 'c'), (2, 'd')"), ['1|a', '2|c', '2|d']],
    ['widens a column rather than round', '', values("(2.5, 'c')"), ['1.0|a', '2.0|b', '2.5|c']],
    ['leaves a new column out', '', values("(3, 'c', 9)", 'id, v, w'), ['1|a', '2|b', '3|c']],
    [
      'gains a column',
      "on_schema_change='append_new_columns'",
      values('(3, 9)', 'id, w'),
      ['1|a|null', '2|b|null', '3|null|9'],
    ],
    [
      'follows its columns',
      "on_schema_change='sync_all_columns'",
      values('(3, 9)', 'id, w'),
      ['1|null', '2|null', '3|9'],
    ],
  ])('%s', async (_, settings, second, rows) => {
    expect(await twice(settings, second)).toMatchObject({ status: 'succeeded', rows });
  });

  test.each([
    ["on_schema_change='fail'", values("(3, 'c', 9)", 'id, v, w'), 'gained "w"'],
    ['', values('(3)', 'id'), 'lost "v"'],
    ["unique_key='id', incremental_strategy='merge'", values("(2, 'c'), (2, 'd')"), 'null or repeated'],
  ])('with %j keeps its rows when it fails on %s', async (settings, second, message) => {
    expect(await twice(settings, second)).toMatchObject({
      error: expect.stringContaining(message),
      rows: ['1|a', '2|b'],
    });
  });

  test('starts again on a full refresh, unless it forbids one', async () => {
    expect((await twice('', values("(3, 'c')"), { fullRefresh: true })).rows).toEqual(['3|c']);
    expect((await twice('full_refresh=false', values("(3, 'c')"), { fullRefresh: true })).rows).toHaveLength(3);
  });

  test('is tested whole, old rows with new, before the new are published', async () => {
    const { models } = await twice('', values("(3, 'c')"));
    models.write({ 'models/schema.yml': 'models: [{ name: m, columns: [{ name: id, tests: [unique] }] }]' });
    expect((await models.attempt()).m.status).toBe('failed');
    expect(await models.query('select count(*) from m')).toEqual(['3']);
  });

  test('appends once when a step is tried again after its commit', async () => {
    const models = new Models(model('', values("(1, 'a')")));
    for (const count of ['1', '2']) {
      const { context, plan } = await models.plan();
      const task = { ...plan, id: 'm' };
      await runStep(context, task);
      await addNote(context.ledger, task, { result: undefined });
      await runStep(context, task);
      expect(await models.query('select count(*) from m')).toEqual([count]);
    }
  });

  test('appends once when several runs race', async () => {
    const models = new Models(model('', values("(1, 'a')")));
    await models.build();
    models.write(model('', `${values("(1, 'a'), (2, 'b')")} ${NEWER}`));
    const runs = [await models.plan(), await models.plan(), await models.plan()];
    await Promise.all(runs.map(({ context, plan }) => runStep(context, { ...plan, id: 'm' })));
    expect(await models.query('from m order by all')).toEqual(['1|a', '2|b']);
  });

  test('keeps its rows when the ledger has forgotten it', async () => {
    const { models } = await twice('', values("(3, 'c')"));
    await (await models.context()).ledger.documents.remove('model', 'm');
    await models.build();
    expect(await models.query('select count(*) from m')).toEqual(['4']);
  });
});

test('the past is rewritten by a date published again or out of order, and not by a newer one', () => {
  const upstream = (dates, epoch = 0) => ({ outputs: { out: Object.entries(dates) }, models: { stg: epoch } });
  const built = lineageAfter(undefined, upstream({ '03-01': 1, '03-03': 2 }));
  expect(rewrittenSince(built, upstream({ '03-01': 1, '03-03': 2, '03-04': 3 }))).toEqual([]);
  expect(rewrittenSince(built, upstream({ '03-01': 3, '03-03': 2 }))).toEqual(['out']);
  expect(rewrittenSince(built, upstream({ '03-01': 1, '03-02': 3, '03-03': 2 }))).toEqual(['out']);
  expect(rewrittenSince(built, upstream({ '03-01': 1, '03-03': 2 }, 1))).toEqual(['stg']);
  expect(lineageAfter(built, upstream({ '03-01': 3 })).epoch).toBe(built.epoch + 1);
});
