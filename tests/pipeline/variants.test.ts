import { migrate } from '../../lib/ledger/migrations';
import { dropPins, pinsOf } from '../../lib/pipeline/pins';
import { planRetry } from '../../lib/pipeline/replay';
import { Books } from '../support/books';
import { DAY } from '../support/project';

const TRIAL = { from: 'sample', to: 'trial' };

function project({ real = 'id\n1\nx\n', sample = 'id\n5\n', ...source } = { columns: { id: 'integer' } }) {
  const books = new Books().write({ [`data/${DAY}.csv`]: real, [`sample/${DAY}.csv`]: sample });
  books.into = (path) =>
    books.job('j', {
      params: { from: 'data', to: 'j', least: 0 },
      source: { path: '{from}/{date}.csv', checks: { enough: 'id::varchar >= $least::varchar' }, ...source },
      output: { path },
    });
  return books.into('out/{to}');
}

const typed = (files) => project({ columns: { id: 'integer' }, ...files });
const statuses = async (books) => Object.fromEntries((await books.letters({})).map(({ raw, status }) => [raw, status]));

describe('a run whose params change its targets', () => {
  test('neither closes the letters of the usual run, nor has its own closed by it', async () => {
    const books = typed({ sample: 'id\n5\ny\n' });
    await books.run('j');
    await books.run('j', DAY, TRIAL);
    expect(await statuses(books)).toEqual({ x: 'open', y: 'open' });
    await books.write({ [`data/${DAY}.csv`]: 'id\n1\n' }).run('j');
    expect(await statuses(books)).toEqual({ x: 'resolved', y: 'open' });
    await books.write({ [`sample/${DAY}.csv`]: 'id\n5\n' }).run('j', DAY, TRIAL);
    expect(await statuses(books)).toEqual({ x: 'resolved', y: 'resolved' });
  });

  test('does not close them by failing', async () => {
    const books = typed({ sample: 'id\ny\n' });
    await books.run('j');
    expect((await books.run('j', DAY, TRIAL)).status).toBe('failed');
    expect(await statuses(books)).toEqual({ x: 'open', y: 'open' });
  });

  test('shares the letter of a record that both read, which is open until both are mended', async () => {
    const books = typed({ sample: 'id\n5\nx\n' });
    await books.run('j');
    await books.run('j', DAY, TRIAL);
    await books.write({ [`sample/${DAY}.csv`]: 'id\n5\n' }).run('j', DAY, TRIAL);
    const [letter, ...others] = await books.letters();
    expect([letter.raw, others]).toEqual(['x', []]);
    await books.replay('j', { fixes: [{ id: letter.id, raw: '2' }] });
    expect([await statuses(books), await books.rows('j')]).toEqual([{ x: 'replayed' }, [[1], [2]]]);
    await books.write({ [`sample/${DAY}.csv`]: 'id\n5\nx\n' });
    expect(await books.run('j', DAY, TRIAL)).toMatchObject({ accepted: 2, dead: 0 });
  });

  test('counts a discard only in the receipts that had the record', async () => {
    const books = typed({ sample: 'id\n5\ny\n' });
    await books.run('j');
    await books.run('j', DAY, TRIAL);
    const letter = (await books.letters()).find(({ raw }) => raw === 'x');
    await books.ledger.decisions.add([{ letter, fix: null }]);
    expect(await books.receipt('j')).toMatchObject({ dead: 0, discarded: 1 });
    expect(await books.receipt('j', DAY, TRIAL)).toMatchObject({ dead: 1, discarded: 0 });
  });

  test('never lends its input to a replay of the usual run, even after the outputs are edited', async () => {
    const books = typed();
    await books.run('j');
    await books.run('j', DAY, TRIAL);
    const [{ id }] = await books.letters();
    await books.into('moved/{to}').replay('j', { fixes: [{ id, raw: '2' }] });
    expect([await statuses(books), await books.rows('j')]).toEqual([{ x: 'replayed' }, [[1], [2]]]);
  });

  test('is not what a retry runs when the usual run has failed', async () => {
    const books = typed({ real: 'id\nx\n' });
    await books.run('j');
    await books.run('j', DAY, TRIAL);
    books.write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    const { plans } = await planRetry(await books.context(), 'j', { date: DAY });
    await books.perform({ ...plans[0].terms, date: DAY });
    expect(await books.rows('j')).toEqual([[1]]);
  });

  test('has its own pins, which a reset of the job forgets too', async () => {
    const books = project({ real: 'id\n1\n', sample: 'id\nA7\n' });
    await books.run('j', DAY, TRIAL);
    await books.run('j');
    const { project: files, ledger } = await books.context();
    const pins = () => Promise.all([{}, TRIAL].map((given) => pinsOf(ledger, files.outline('j', given), 'rows')));
    expect(await pins()).toEqual([{ id: { type: 'integer' } }, { id: { type: 'string' } }]);
    await dropPins(ledger, files.outline('j'), 'rows');
    expect(await pins()).toEqual([{}, {}]);
  });
});

test("a run whose params leave its targets alone is the job's own", async () => {
  const books = typed({ real: 'id\n1\n7\n' });
  expect((await books.run('j', DAY, { least: 5, to: './j' })).dead).toBe(1);
  await books.run('j');
  expect(await statuses(books)).toEqual({ 1: 'resolved' });
});

test("a variant's letters follow it when its params become the defaults", async () => {
  const books = typed({ sample: 'id\n5\ny\n' });
  await books.run('j', DAY, TRIAL);
  books.job('j', { source: { columns: { id: 'integer' } }, output: { path: 'out/trial' } });
  await books.write({ [`data/${DAY}.csv`]: 'id\n1\n' }).run('j');
  expect(await statuses(books)).toEqual({ y: 'resolved' });
});

test('a ledger of format 1 gives each letter to the run that found it', async () => {
  const books = typed({ sample: 'id\n5\ny\n' });
  await books.run('j');
  await books.run('j', DAY, TRIAL);
  const { database } = books.ledger;
  await database.run("update daybook_dates set body = json_remove(body, '$.variant')");
  await database.run('alter table daybook_letters drop column open_for');
  await database.run('update daybook_ledger set format = 1');
  await migrate(database);
  await books.write({ [`sample/${DAY}.csv`]: 'id\n5\n' }).run('j', DAY, TRIAL);
  await books.run('j');
  expect(await statuses(books)).toEqual({ x: 'open', y: 'resolved' });
  await books.write({ [`data/${DAY}.csv`]: 'id\n1\n' }).run('j');
  expect(await statuses(books)).toEqual({ x: 'resolved', y: 'resolved' });
});
