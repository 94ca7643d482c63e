import { Books } from '../support/books';
import { DAY } from '../support/project';

const NEXT = '2024-03-02';
const IDS = { columns: { id: 'integer' } };
const reading = (job, more) => ({ source: { path: undefined, job, ...more } });

async function fix(books, date, raw) {
  const [{ id }] = await books.letters({ job: 'j', status: 'open', from: date, to: date });
  return books.replay('j', { fixes: [{ id, raw }] });
}

/** The failure that a date's workflow records when a date that it depends on has failed. */
async function failForWantOf(books, job, date) {
  await books.fail(await books.task(job, date), { message: 'it depends on a date that failed', kind: 'transient' });
}

describe('a replay goes on', () => {
  test('to the dates that had failed for want of it, and to theirs', async () => {
    const books = new Books().job('j', { source: IDS }).job('k', reading('j')).job('m', reading('k'));
    await books.write({ [`data/${DAY}.csv`]: 'id\nx\n' }).run('j');
    for (const job of ['k', 'm']) await failForWantOf(books, job, DAY);
    expect(await fix(books, DAY, '4')).toEqual([]);
    expect([await books.rows('k'), await books.rows('m')]).toEqual([[[4]], [[4]]]);
  });

  test('to a reader whose test had failed without the fixed row', async () => {
    const tests = { both: 'select 1 from this having count(*) < 2' };
    const books = new Books().job('j', { source: IDS }).job('k', { ...reading('j'), output: { tests } });
    expect((await books.write({ [`data/${DAY}.csv`]: 'id\n1\nx\n' }).run('k')).status).toBe('failed');
    await fix(books, DAY, '4');
    expect(await books.rows('k')).toEqual([[1], [4]]);
  });

  test('to a reader of several dates only once none of them is failed', async () => {
    const books = new Books().job('j', { source: IDS }).job('k', reading('j', { window: [-1, 0] }));
    books.write({ [`data/${DAY}.csv`]: 'id\nx\n', [`data/${NEXT}.csv`]: 'id\ny\n' });
    for (const date of [DAY, NEXT]) await books.run('j', date);
    await failForWantOf(books, 'k', NEXT);
    await fix(books, DAY, '4');
    expect((await books.receipt('k', NEXT)).status).toBe('failed');
    await fix(books, NEXT, '5');
    expect(await books.rows('k', 'select id from published order by 1')).toEqual([[4], [5]]);
  });

  test("to a sequential job's next date", async () => {
    const books = new Books().job('j', { source: IDS, sequential: true });
    books.write({ [`data/${DAY}.csv`]: 'id\nx\n', [`data/${NEXT}.csv`]: 'id\n5\n' });
    for (const date of [DAY, NEXT]) expect((await books.run('j', date)).status).toBe('failed');
    await fix(books, DAY, '4');
    expect(await books.rows('j')).toEqual([[4], [5]]);
  });
});

test('a replay leaves a dependant that lacks its own input', async () => {
  const books = new Books()
    .job('j', { source: IDS })
    .job('k', { depends_on: 'j', source: { path: 'late/{date}.csv' } });
  await books.write({ [`data/${DAY}.csv`]: 'id\n1\nx\n' }).run('k');
  const before = await books.receipt('k');
  await fix(books, DAY, '4');
  expect([before.status, await books.receipt('k')]).toEqual(['failed', before]);
});
