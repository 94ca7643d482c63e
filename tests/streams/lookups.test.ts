import { readdirSync } from 'node:fs';
import { DAY } from '../support/project';
import { StreamSandbox } from './stream-sandbox';

function withNames({ names = 'id,name\n1,a\n2,b\n', source = {}, ...job } = {}) {
  const columns = { id: 'integer', name: 'string' };
  return new StreamSandbox().write({ 'names.csv': names }).stream({
    sources: { names: { path: 'names.csv', columns, ...source } },
    output: { sql: 'select id, name from events left join names using (id)' },
    ...job,
  });
}

const copiesIn = (sandbox) =>
  readdirSync(sandbox.path('.daybook/staging'), { recursive: true }).filter((name) => name.endsWith('landed.json'));

test('batches share one copy of a lookup, whose rows are not in their counts', async () => {
  const sandbox = withNames({ stream: { refresh: '0s' } });
  await sandbox.batches([{ id: 1 }], [{ id: 2 }], [{ id: 3 }]);
  await sandbox.compact();
  expect(await sandbox.values('id, name')).toEqual(['1:a', '2:b', '3']);
  expect(await sandbox.receipt('events')).toMatchObject({ read: 3, lookups: { names: { read: 2 } } });
  expect(copiesIn(sandbox)).toHaveLength(2);
});

test.each([
  ['1h', ['1:a', '2:b']],
  ['0s', ['1:a', '2:new']],
])('with refresh %s, a change gives %j', async (refresh, rows) => {
  const sandbox = withNames({ stream: { refresh } });
  await sandbox.batches([{ id: 1 }]);
  await sandbox.write({ 'names.csv': 'id,name\n2,new\n' }).batches([{ id: 2 }]);
  expect(await sandbox.values('id, name')).toEqual(rows);
});

test('replay joins what the batch joined the first time, and later batches keep the newer lookup', async () => {
  const sandbox = withNames({ stream: { refresh: '0s' } });
  await sandbox.batches([{ id: 1 }, 'junk']);
  await sandbox.write({ 'names.csv': 'id,name\n3,new\n' }).batches([{ id: 3 }]);
  await sandbox.replay('events', { fixes: [{ id: (await sandbox.letters())[0].id, raw: '{"id":2}' }] });
  await sandbox.batches([{ id: 3 }]);
  expect(await sandbox.values('id, name')).toEqual(['1:a', '2:b', '3:new', '3:new']);
});

test('a batch that lacks its lookup fails, and is published when that is back', async () => {
  const sandbox = withNames({ source: { path: 'later.csv' } });
  await sandbox.batches([{ id: 1 }]);
  expect((await sandbox.receipt('events')).error).toMatch(/nothing matches later.csv/);
  await sandbox.write({ 'later.csv': 'id,name\n1,a\n' }).publish();
  expect(await sandbox.values('id, name')).toEqual(['1:a']);
});

test("a lookup's bad row is one letter, and its fix holds for later batches", async () => {
  const sandbox = withNames({ names: 'id,name\nx,a\n' });
  await sandbox.batches([{ id: 1 }], [{ id: 1 }]);
  await sandbox.replay('events');
  const [letter, ...others] = await sandbox.letters();
  expect([letter.source, others]).toEqual(['names', []]);
  await sandbox.replay('events', { fixes: [{ id: letter.id, raw: '1,a' }] });
  await sandbox.batches([{ id: 1 }]);
  expect([await sandbox.values('_batch * 0, name'), await sandbox.letters()]).toEqual([['0:a', '0:a', '0'], []]);
});

test("another job's output is a lookup, read again when it is published again", async () => {
  const sandbox = withNames({ source: { path: undefined, columns: undefined, job: 'names' } }).job('names');
  await sandbox.write({ [`data/${DAY}.csv`]: 'id,name\n1,a\n' }).batches([{ id: 1 }]);
  await sandbox.write({ [`data/${DAY}.csv`]: 'id,name\n2,b\n' }).run('names');
  await sandbox.batches([{ id: 2 }]);
  expect(await sandbox.values('id, name')).toEqual(['1:a', '2:b']);
});
