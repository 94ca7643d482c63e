import { Session } from '../../lib/engine/session';
import { mirrorLetters } from '../../lib/pipeline/mirror';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { delivery, StreamSandbox } from './stream-sandbox';

async function mirrored(sandbox, job, columns, folder = 'dead') {
  const context = await sandbox.context();
  expect(await mirrorLetters(context, await context.project.job(job))).toEqual([]);
  const query = `select ${columns} from '${sandbox.path(folder)}/*.parquet' order by all`;
  return Session.use({ timezone: 'UTC' }, async (session) => (await session.rows(query)).map(Object.values));
}

function daily(sandbox, name, path = 'dead') {
  const job = { source: { columns: { id: 'integer' } }, max_dead: 9, dlq: { path } };
  return sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\nx\ny\n' }).job(name, job);
}

test("a stream's letters are mirrored with their message", async () => {
  const sandbox = new StreamSandbox().stream({ dlq: { path: 'dead' } });
  await sandbox.batches([delivery('ju\0nk', { id: '7', attributes: { from: 'a' } })]);
  const columns = "stage, raw, event_meta ->> 'id', event_meta -> 'attributes', row_json, bq_errors, typeof(dlq_ts)";
  expect(await mirrored(sandbox, 'events', columns)).toEqual([
    ['parse', 'ju\ufffdnk', '7', '{"from":"a"}', null, null, 'TIMESTAMP WITH TIME ZONE'],
  ]);
});

test("a daily job's letters are there once, however often it runs, with their latest status", async () => {
  const sandbox = daily(new Sandbox(), 'orders');
  await sandbox.run('orders');
  await mirrored(sandbox, 'orders', 'raw');
  await sandbox.run('orders');
  expect(await mirrored(sandbox, 'orders', 'raw, status')).toEqual([
    ['x', 'open'],
    ['y', 'open'],
  ]);
  const [x, y] = await sandbox.letters();
  await sandbox.ledger.decisions.add([{ letter: y, fix: null }]);
  await sandbox.replay('orders', { fixes: [{ id: x.id, raw: '2' }] });
  expect(await mirrored(sandbox, 'orders', 'raw, status')).toEqual([
    ['x', 'replayed'],
    ['y', 'discarded'],
  ]);
  expect(await sandbox.ledger.mirroring.owed('orders', '')).toEqual([]);
});

test('jobs may share a mirror, and a new one gets every letter', async () => {
  const sandbox = daily(daily(new Sandbox(), 'a'), 'b');
  for (const job of ['a', 'b']) await sandbox.run(job);
  await mirrored(sandbox, 'a', 'job');
  expect((await mirrored(sandbox, 'b', 'job')).flat()).toEqual(['a', 'a', 'b', 'b']);
  expect((await mirrored(daily(sandbox, 'a', 'moved'), 'a', 'job', 'moved')).flat()).toEqual(['a', 'a']);
});
