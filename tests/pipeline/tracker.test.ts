import { calendarOf } from '../../lib/pipeline/status';
import { keepTracker } from '../../lib/pipeline/tracker';
import { Sandbox } from '../support/sandbox';

const day = (number) => `2024-03-0${number}`;
const entry = (date) => ({ last_successfully_processed_date: date, last_update_timestamp: '2024-01-01T00:00:00' });

/** A job that ends on day 6 and has input for the given days. */
function tracked(file, days = [1, 2, 3, 4, 5, 6], job = {}) {
  const sandbox = new Sandbox().job('j', { start_date: undefined, end_date: day(6), tracker: { file }, ...job });
  return sandbox.write(Object.fromEntries(days.map((number) => [`data/${day(number)}.csv`, 'id\n1\n'])));
}

async function keep(sandbox, name = 'j') {
  const context = await sandbox.context();
  await keepTracker(context, await context.project.job(name));
}

async function run(sandbox, ...days) {
  for (const number of days) {
    await sandbox.run('j', day(number));
    await keep(sandbox);
  }
}

const owed = (sandbox) => sandbox.select('j', { kind: 'catchup' });

test('the dates up to the tracker are done, and looking at them changes nothing', async () => {
  const sandbox = tracked('t.json', [], { start_date: day(1) }).write({ 't.json': { j: entry(day(4)) } });
  expect(await owed(sandbox)).toEqual([day(5), day(6)]);
  const context = await sandbox.context();
  const dates = await calendarOf(context, await context.project.job('j'));
  expect(dates.map(({ status }) => status)).toEqual([...Array(4).fill('succeeded'), 'missing', 'missing']);
  expect(await owed(sandbox.write({ 't.json': { j: entry(day(3)) } }))).toHaveLength(3);
});

test('running an old date again owes none of those after it, and leaves the tracker', async () => {
  const sandbox = tracked('t.txt').write({ 't.txt': day(4) });
  await run(sandbox, 1);
  expect([await owed(sandbox), sandbox.read('t.txt')]).toEqual([[day(5), day(6)], day(4)]);
  sandbox.remove('t.txt');
  expect(await owed(sandbox)).toEqual([day(5), day(6)]);
});

test('it stays before a gap until that is filled', async () => {
  const sandbox = tracked('t.txt', [1, 2, 4]);
  await run(sandbox, 1, 2, 3, 4);
  expect(sandbox.read('t.txt')).toBe(`${day(2)}\n`);
  await run(sandbox.write({ [`data/${day(3)}.csv`]: 'id\n1\n' }), 3);
  expect(sandbox.read('t.txt')).toBe(`${day(4)}\n`);
});

test('a date that finishes while the first is at work moves nothing', async () => {
  const sandbox = tracked('t.txt');
  await sandbox.load(await sandbox.task('j', day(1)));
  await run(sandbox, 2);
  expect(sandbox.exists('t.txt')).toBe(false);
});

test("its own word is never taken for another tool's, and a later word of theirs is", async () => {
  const sandbox = tracked('t.txt');
  await run(sandbox, 3, 1);
  expect([(await owed(sandbox))[0], sandbox.read('t.txt')]).toEqual([day(2), `${day(1)}\n`]);
  expect(await owed(sandbox.write({ 't.txt': day(5) }))).toEqual([day(6)]);
});

test('jobs that share a file keep each other and strangers', async () => {
  const names = ['j', 'k', 'l'];
  const sandbox = tracked('t.json').write({ 't.json': { stranger: { note: 1 } } });
  for (const name of names) await sandbox.job(name, { tracker: { file: 't.json' } }).run(name, day(1));
  await Promise.all([...names, ...names].map((name) => keep(sandbox, name)));
  const done = { last_successfully_processed_date: day(1) };
  expect(JSON.parse(sandbox.read('t.json'))).toMatchObject({ stranger: { note: 1 }, j: done, k: done, l: done });
});

test.each([
  [`\ufeff${day(1)}\r\n`, day(2)],
  [`"${day(1)}"`, `"${day(2)}"`],
  [`{"j":"${day(1)}T00:00:00"}`, `{"j":"${day(2)}"}`],
  [`{"last_processed_date":"${day(1)}"}`, `{"last_processed_date":"${day(2)}"}`],
  [`{"j":{"last_date":"${day(1)}","by":"x"}}`, `{"j":{"last_date":"${day(2)}","by":"x"}}`],
])('a file that holds %j keeps its shape', async (before, after) => {
  const sandbox = tracked('t.json').write({ 't.json': before });
  expect((await owed(sandbox))[0]).toBe(day(2));
  await run(sandbox, 2);
  expect(sandbox.read('t.json').replace(/\s/g, '')).toBe(after);
});

test.each([
  ['{"j": ', /not valid JSON/],
  ['01/03/2024', /"01\/03\/2024", which is not a date/],
  ['2999-01-01', /in the future/],
])('a file that holds %j is refused and left alone', async (text, message) => {
  const sandbox = tracked('t.json').write({ 't.json': text });
  await expect(keep(sandbox)).rejects.toThrow(message);
  expect(sandbox.read('t.json')).toBe(text);
});
