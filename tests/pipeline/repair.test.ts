import { gzipSync } from 'node:zlib';
import { addDays } from '../../lib/core/calendar';
import { Session } from '../../lib/engine/session';
import { recentAlerts } from '../../lib/pipeline/alerts/outbox';
import { isResolved } from '../../lib/pipeline/alerts/resolved';
import { prepareReplay } from '../../lib/pipeline/repair/prepare';
import { checkFix, letterCells, makeFix } from '../../workers/client/letter-editing';
import { letterPage } from '../../workers/client/letter-pages';
import { discardChosen, tryRepair } from '../../workers/client/repair';
import { workbook } from '../engine/read/workbook';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const NEXT = addDays(DAY, 1);
const columns = { id: 'integer', note: 'string', amount: { type: 'integer', from: ['Total Due'] } };
const UNITS = "amount = replace(amount, ' units', '')";

async function ran(content, { name = 'in.csv', source = {}, ...job } = {}) {
  const sandbox = new Sandbox().job('j', {
    max_dead: 99,
    source: { path: `data/{date}/${name}`, columns, ...source },
    ...job,
  });
  await sandbox.write({ [`data/${DAY}/${name}`]: content }).run('j');
  return sandbox;
}

async function repair(sandbox, ...set) {
  const prepared = await prepareReplay(await sandbox.context(), 'j', { set });
  await sandbox.replay('j', { ids: prepared.representatives });
  return prepared;
}

async function tried(sandbox, request) {
  const letters = [];
  await tryRepair(await sandbox.context(), 'j', request, (page) => void letters.push(...page));
  return letters;
}

const fixes = async (sandbox) => (await sandbox.letters({})).map(({ fix }) => fix);

describe('--set', () => {
  test.each([
    ['CSV', 'in.csv', 'id,note,amount\n1,"é, ""b""\n",20 units\n', {}],
    [
      'zipped Latin-1 with another header',
      'in.csv.gz',
      gzipSync(Buffer.from('Report\n\nTotal Due;ID;Note\r\n20 units;1;"é, ""b""\n"\r\n', 'latin1')),
      {},
    ],
    [
      'escaped text with no header',
      'in.tsv',
      '1\té, "b"\\n\t20 units\n',
      { header: false, quote: 'none', escape: '\\' },
    ],
    ['a JSON array', 'in.json', JSON.stringify([{ id: 1, note: 'é, "b"\n', amount: '20 units' }], null, 1), {}],
    [
      'a sheet',
      'in.xlsx',
      workbook({
        S: [
          ['id', 'note', 'amount'],
          [1, 'é, "b"\n', '20 units'],
        ],
      }),
      {},
    ],
  ])('repairs a cell of %s after the source is gone', async (_, name, content, source) => {
    const sandbox = await ran(content, { name, source });
    sandbox.remove('data');
    expect(await tried(sandbox, { set: [UNITS] })).toMatchObject([{ verdict: 'passes' }]);
    await repair(sandbox, UNITS);
    expect([await sandbox.rows('j'), await sandbox.letters()]).toEqual([[[1, 'é, "b"\n', 20]], []]);
  });

  test("repairs a Parquet row, and a row of another job's output", async () => {
    const sandbox = new Sandbox().write({ 'data/keep': '' });
    await Session.use({ timezone: 'UTC' }, (session) =>
      session.run(`copy (select 1 as id, 'a' as note, '20 units' as amount) to '${sandbox.path('data/in.parquet')}'`),
    );
    sandbox.job('up', { source: { path: 'data/in.parquet' } });
    for (const source of [{ path: 'data/in.parquet' }, { path: undefined, job: 'up' }]) {
      await sandbox.job('j', { max_dead: 9, source: { ...source, columns } }).run('j', source.job ? NEXT : DAY);
      expect(await tried(sandbox, { set: [UNITS] })).toMatchObject([{ verdict: 'passes' }]);
      await repair(sandbox, UNITS);
      expect(await sandbox.letters()).toEqual([]);
    }
    expect(await sandbox.rows('j')).toEqual([
      [1, 'a', 20],
      [1, 'a', 20],
    ]);
  });

  test('repairs a part that a transform rejected', async () => {
    const sandbox = new Sandbox().job('j', { source: { transform: 't.ts', returns: { n: 'integer' } } }).write({
      'jobs/t.ts': "export default (row, context) => context.reject({ n: -row.id }, 'negative') ?? []",
      [`data/${DAY}.csv`]: 'id\n4\n',
    });
    await sandbox.run('j');
    expect(await tried(sandbox, { set: ["n = 'x'"] })).toMatchObject([{ verdict: 'fails' }]);
    await repair(sandbox, 'n = abs(n::int)');
    expect(await sandbox.rows('j')).toEqual([[4]]);
  });

  test('given twice applies once, and commands for different cells add up', async () => {
    const sandbox = await ran('id,note,amount\n#1,a,2\n');
    for (const set of ['amount = amount::int * 100', 'AMOUNT = amount::int * 100', "id = ltrim(id, '#')"])
      await repair(sandbox, set);
    expect(await sandbox.rows('j')).toEqual([[1, 'a', 200]]);
  });

  test('assignments act at once, and one that repeats a column follows the other', async () => {
    const sandbox = await ran('id,note,amount\n1,$5 units,a\n');
    await repair(sandbox, 'amount = note', 'note = amount', UNITS, "amount = ltrim(amount, '$')");
    expect(await sandbox.rows('j')).toEqual([[1, 'a', 5]]);
  });

  test('writes a fraction with the decimal mark of the source', async () => {
    const sandbox = await ran('id;price\n1;x\n', {
      source: { decimal: ',', columns: { id: 'integer', price: 'decimal(9,3)' } },
    });
    await repair(sandbox, 'price = 1.500');
    expect(await sandbox.rows('j')).toEqual([[1, 1.5]]);
  });

  test('leaves a broken record alone and says so, and _raw mends it', async () => {
    const sandbox = await ran('id,note,amount\n1,a,1 units\n2,b,1,000\n');
    expect([...(await repair(sandbox, UNITS)).unedited]).toEqual([[expect.stringContaining('_raw'), 1]]);
    await repair(sandbox, "_raw = replace(_raw, '1,000', '1000')");
    expect(await sandbox.rows('j')).toEqual([
      [1, 'a', 1],
      [2, 'b', 1000],
    ]);
  });

  test.each([
    ["amout = '1'", 'Did you mean "amount"'],
    ['amount = units', 'reads "units"'],
    ['amount', 'COLUMN = SQL'],
    ["amount = '1', id = 2", 'one SQL expression'],
    ['amount = 1; select 2', 'one SQL expression'],
    ['amount = nosuch(amount)', 'nothing was changed'],
    ["amount = replace(amount, ' units', '')::int", 'nothing was changed'],
  ])('%s is refused, and stores no fix for any date', async (set, message) => {
    const sandbox = await ran('id,note,amount\n1,a,1 units\n');
    await sandbox.write({ [`data/${NEXT}/in.csv`]: 'id,note,amount\n2,b,many\n' }).run('j', NEXT);
    await expect(repair(sandbox, set)).rejects.toThrow(message);
    expect(await fixes(sandbox)).toEqual([null, null]);
  });
});

test('a dry run says which letters would pass and why not, and stores nothing', async () => {
  const sandbox = await ran('id,note,amount\n1,a,2 units\n1,a,2 units\n2,b,many\n3,c,-1 units\n', {
    source: { checks: { positive: 'amount > 0' } },
  });
  expect(await tried(sandbox, { set: [UNITS] })).toMatchObject([
    { verdict: 'passes', text: '1,a,2' },
    { verdict: 'passes', text: '1,a,2' },
    { verdict: 'fails', column: 'amount', reason: expect.stringContaining('"many"') },
    { verdict: 'fails', reason: expect.stringContaining('positive') },
  ]);
  expect(await fixes(sandbox)).toEqual([null, null, null, null]);
  sandbox.job('j', { max_dead: 0, source: { path: 'data/{date}/in.csv', columns } });
  expect((await tried(sandbox, { set: [UNITS] }))[0]).toMatchObject({
    verdict: 'fails',
    reason: expect.stringContaining('max_dead'),
  });
});

test.each([
  ['small', 'in.csv', 'ID;Total Due;extra\n1;x;e\n', '1;7;e'],
  ['large', 'in.csv', `ID;Total Due;extra\n1;x;e\n${`2;2;${'e'.repeat(999)}\n`.repeat(5000)}`, '1;7;e'],
  [
    'large',
    'in.jsonl',
    `{"ID":1,"Total Due":"x","extra":"e"}\n${`{"id":2,"note":"${'e'.repeat(999)}"}\n`.repeat(5000)}`,
    '{"ID":1,"Total Due":"7","extra":"e"}',
  ],
])('a letter of a %s %s is edited by cell, and checked', async (_, name, content, raw) => {
  const sandbox = await ran(content, { name });
  const [context, [{ id }]] = [await sandbox.context(), await sandbox.letters()];
  expect((await letterCells(context, id)).cells.slice(0, 3)).toEqual([
    { name: 'ID', column: 'id', value: '1' },
    { name: 'Total Due', column: 'amount', value: 'x' },
    { name: 'extra', column: null, value: 'e' },
  ]);
  expect(await checkFix(context, id, { cells: { amount: '7' } })).toMatchObject({
    verdict: 'passes',
    fix: { id, raw },
  });
  expect(await checkFix(context, id, { cells: { 'Total Due': 'y' } })).toMatchObject({
    column: 'amount',
    message: 'It would fail: column "amount": "y" is not an integer',
  });
  expect(await checkFix(context, id, { text: `${raw}\n${raw}` })).toMatchObject({ verdict: 'fails', cells: null });
  await expect(makeFix(context, id, { cells: { nope: '1' } })).rejects.toThrow('no cell "nope"');
  expect(await fixes(sandbox)).toEqual([null]);
});

test('letters are paged, and discarded by reason with their receipt recounted', async () => {
  const sandbox = await ran('id,note,amount\n1,a,x\nx,b,1\n3,c,x\n4\n5,e,x\n');
  const context = await sandbox.context();
  const open = { job: 'j', status: 'open' };
  const lines = async (filter, page) =>
    (await letterPage(context, { ...open, ...filter }, page)).letters.map(({ line }) => line);
  const reasons = await sandbox.ledger.letters.reasons(open);
  const [{ reason }] = reasons;
  expect(reasons).toMatchObject([{ count: 3, column: 'amount', first_date: DAY }, { count: 1 }, { count: 1 }]);
  expect(await letterPage(context, open, { offset: 1, limit: 2 })).toMatchObject({
    total: 5,
    letters: [{ raw: 'x,b,1' }, { line: 4 }],
  });
  expect([
    await lines({ reason }, { offset: 1 }),
    await lines({ stage: 'parse' }),
    await lines({ column: 'no' }),
  ]).toEqual([[4, 6], [5], []]);

  expect(await discardChosen(context, { filter: { job: 'j', reason } })).toEqual({
    discarded: 3,
    message: 'Discarded 3 dead letters.',
  });
  expect([await lines({}), await sandbox.receipt('j')]).toMatchObject([[3, 5], { dead: 2, discarded: 3 }]);
});

test('two failed dates keep their own reasons, and an alert is resolved once its date is repaired', async () => {
  const sandbox = await ran('id,note,amount\n1,a,2 units\n', { max_dead: 0 });
  await sandbox.run('j', NEXT);
  const context = await sandbox.context();
  const alerts = await recentAlerts(context);
  const resolved = () => Promise.all(alerts.map((alert) => isResolved(context, alert)));
  expect(alerts).toMatchObject([
    { date: NEXT, message: expect.stringContaining('nothing matches') },
    { date: DAY, message: expect.stringContaining('max_dead') },
  ]);
  expect(await resolved()).toEqual([false, false]);
  await repair(sandbox, UNITS);
  expect(await resolved()).toEqual([false, true]);
});
