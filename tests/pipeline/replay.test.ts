import { copyFileSync } from 'node:fs';
import fc from 'fast-check';
import { addDays } from '../../lib/core/calendar';
import { expireInput } from '../../lib/pipeline/staging-cleanup';
import { verify } from '../../lib/pipeline/verify';
import { Books } from '../support/books';
import { DAY } from '../support/project';

const NEXT = addDays(DAY, 1);
const INPUT = `data/${DAY}.csv`;
const source = { columns: { id: 'integer', amount: 'decimal(10,2)' } };
const output = { sql: 'select sum(amount) as total from rows' };
const reader = (job, more = {}) => ({
  source: { path: undefined, job, ...more },
  output: { sql: 'select sum(total) as total from rows' },
});

async function withBadRow(job = {}, params = {}) {
  const books = new Books()
    .job('j', { source, output, ...job })
    .write({ [INPUT]: 'id,amount\n1,10\n2,ten\n', [`data/${NEXT}.csv`]: 'id,amount\n3,1\n' });
  await books.run('j', DAY, params);
  const [letter] = await books.letters();
  return { books, letter, fix: (raw = '2,2.50') => books.replay('j', { fixes: [{ id: letter.id, raw }] }) };
}

async function expire(books, name) {
  const context = await books.context();
  await expireInput(context, await context.project.job(name), Date.now() + 31 * 86_400_000);
}

test('each fix is kept with its time, the same one once, and the last applies', async () => {
  const { books, letter, fix } = await withBadRow();
  books.remove('data');
  await fix('2,still wrong');
  expect(await books.letters()).toMatchObject([{ id: letter.id, raw: '2,ten', fix: '2,still wrong' }]);
  await fix();
  await fix();
  expect([await books.rows('j'), await books.letters({})]).toMatchObject([[[12.5]], [{ status: 'replayed' }]]);
  expect(await books.ledger.decisions.history(letter.id)).toEqual(
    ['2,still wrong', '2,2.50'].map((raw) => ({ action: 'fix', raw, at: expect.stringMatching(/^\d{4}-.*Z$/) })),
  );
});

test('a letter whose record has gone is resolved, and opens again if it comes back', async () => {
  const { books, letter } = await withBadRow();
  await books.write({ [INPUT]: 'id,amount\n1,10\n' }).run('j');
  expect(await books.letters({})).toMatchObject([{ status: 'resolved' }]);
  await books.write({ [INPUT]: 'id,amount\n2,ten\n1,10\n' }).run('j');
  expect(await books.letters({})).toMatchObject([{ id: letter.id, status: 'open', line: 2 }]);
});

test('a letter whose record has gone is resolved even if the re-sent file fails too', async () => {
  const { books } = await withBadRow({ max_dead: 0 });
  await books.write({ [INPUT]: 'id,amount\n1,10\n3,1\n4,six\n' }).run('j');
  expect((await books.letters({})).map(({ raw, status }) => [raw, status])).toEqual([
    ['2,ten', 'resolved'],
    ['4,six', 'open'],
  ]);
});

test('a discard is counted at once, and lets replay mend a date that failed on max_dead', async () => {
  const { books, letter } = await withBadRow({ max_dead: 0 });
  await books.ledger.decisions.add([{ letter, fix: null }]);
  expect(await books.receipt('j')).toMatchObject({ status: 'failed', dead: 0, discarded: 1 });
  await books.replay('j');
  expect(await books.receipt('j')).toMatchObject({ status: 'succeeded', read: 2, accepted: 1, discarded: 1 });
});

test('replay reuses the params that the date was run with', async () => {
  const { books, fix } = await withBadRow(
    { params: { rate: 1 }, output: { sql: 'select sum(amount) * $rate as total from rows' } },
    { rate: '2' },
  );
  await fix();
  expect(await books.rows('j')).toEqual([[25]]);
});

test('a backfill that began before a fix was given does not undo it', async () => {
  const { books, fix } = await withBadRow();
  const older = await books.task('j');
  await fix();
  await books.perform(older);
  expect([await books.rows('j'), await books.letters()]).toEqual([[[12.5]], []]);
});

test('replay rebuilds through windows and chains of jobs', async () => {
  const { books, fix } = await withBadRow();
  books.job('week', reader('j', { window: [-6, 0] })).job('top', reader('week'));
  await books.run('top', NEXT);
  expect(await fix()).toEqual([]);
  expect([await books.rows('top'), (await books.receipt('top', NEXT)).status]).toEqual([[[13.5]], 'succeeded']);
});

test('replay rebuilds the later dates of a sequential job', async () => {
  const { books, fix } = await withBadRow({ sequential: true });
  const before = await books.run('j', NEXT);
  await fix();
  const after = await books.receipt('j', NEXT);
  expect([after.status, after.started_at > before.started_at]).toEqual(['succeeded', true]);
});

test('a reader whose own input has expired stays stale, with the reason', async () => {
  const { books, fix } = await withBadRow();
  await books.job('k', { depends_on: 'j' }).run('k');
  await expire(books, 'k');
  expect(await fix()).toEqual([expect.stringContaining('expired')]);
  expect(await books.receipt('k')).toMatchObject({ status: 'stale', note: expect.stringContaining('keep_input') });
});

test('landed input expires, except while its date has an open letter or a fix', async () => {
  const { books, fix } = await withBadRow();
  await books.run('j', NEXT);
  const kept = () => Promise.all([DAY, NEXT].map(async (date) => (await books.staged('j', date)).length));
  await expire(books, 'j');
  expect(await kept()).toEqual([1, 0]);
  await fix();
  await expire(books, 'j');
  expect(await kept()).toEqual([1, 0]);
});

test('replay does not wait for input that was missing when the date landed', async () => {
  const books = new Books().job('j', { source: { if_missing: 'empty' } });
  await books.run('j');
  const task = await books.job('j', { source: { if_missing: 'wait' } }).task('j');
  await expect(books.load({ ...task, input: 'landed' })).rejects.toThrow('Run the date again');
});

test('a signal with an unknown id or the wrong shape is refused, and says why', async () => {
  const { books } = await withBadRow();
  await expect(books.replay('j', { ids: ['nope'] })).rejects.toThrow('no dead letter nope');
  await expect(books.replay('j', { id: 'x' })).rejects.toThrow('takes {"ids"');
});

test('whatever is damaged, each record is in one place, and replaying the true text gives the clean result', async () => {
  const damages = [(line) => line, (line) => `${line},extra`, (line) => line.replace(',', ',"'), (line) => `x${line}`];
  const record = fc.record({ cents: fc.integer({ min: 0, max: 99_999 }), damage: fc.constantFrom(...damages) });
  await fc.assert(
    fc.asyncProperty(fc.array(record, { minLength: 1, maxLength: 12 }), async (records) => {
      const clean = ['0,1.00', ...records.map(({ cents }, index) => `${index + 1},${(cents / 100).toFixed(2)}`)];
      const lines = clean.map((line, index) => (index > 0 ? records[index - 1].damage(line) : line));
      const books = new Books()
        .job('j', { source, max_dead: '100%' })
        .write({ [INPUT]: `id,amount\n${lines.join('\n')}\n` });
      const { read } = await books.run('j');
      const letters = await books.letters();
      const placed = [...(await books.rows('j')).map(([id]) => id), ...letters.map(({ line }) => line - 2)];
      expect([read, placed.sort((a, b) => a - b)]).toEqual([clean.length, [...clean.keys()]]);
      await books.replay('j', { fixes: letters.map(({ id, line }) => ({ id, raw: clean[line - 2] })) });
      expect([await books.rows('j'), await books.letters()]).toEqual([
        clean.map((line) => line.split(',').map(Number)),
        [],
      ]);
    }),
    { seed: 7, numRuns: 8 },
  );
});

describe.each([['append'], ['overwrite'], ['merge']])('verify of mode %s', (mode) => {
  test('passes, then names a date whose file was altered or removed', async () => {
    const { books } = await withBadRow({ output: { mode, key: mode === 'merge' ? ['id'] : undefined } });
    await books.run('j', NEXT);
    const context = await books.context();
    const problems = async () =>
      (await verify(context, await context.project.job('j'))).differences.map((it) => `${it.date} ${it.problem}`);
    expect(await problems()).toEqual([]);
    const file = `out/j/${mode === 'append' ? `processing_date=${NEXT}/` : ''}daybook.parquet`;
    copyFileSync(books.path(INPUT), books.path(file));
    expect(await problems()).toContainEqual(expect.stringMatching(`^${NEXT} .*altered`));
    books.remove(file);
    expect(await problems()).toContainEqual(expect.stringMatching(`^${NEXT} .*missing`));
  });
});
