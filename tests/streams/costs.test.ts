import { streamWarnings } from '../../lib/project/stream-costs';
import { StreamSandbox } from './stream-sandbox';

const connections = { bq: { type: 'bigquery', project: 'p' } };
const merge = { mode: 'merge', key: 'id' };

async function warningsOf(sandbox) {
  const { project } = await sandbox.context();
  return streamWarnings(project, await project.job('events'));
}

test('only a stream that merges into BigQuery is warned of the bill', async () => {
  const into = (output) => warningsOf(new StreamSandbox().stream({ connections, output }));
  const table = { connection: 'bq', table: 'd.t' };
  expect(await into({ ...table, ...merge })).toEqual([expect.stringMatching(/output copy merges .* whole table/)]);
  expect([await into(table), await into(merge)]).toEqual([[], []]);
});

test.each([
  ['30s', [expect.stringContaining('1,500 times a day')]],
  ['1m', []],
])('models in BigQuery that are built every %s', async (models_every, expected) => {
  const sandbox = new StreamSandbox().stream({ models: 'm', stream: { models_every } }).write({
    'daybook.yaml': { connections: { ...connections, broker: { type: 'pubsub' } }, models: { connection: 'bq' } },
    'models/m.sql': 'select 1 as id',
  });
  expect(await warningsOf(sandbox)).toEqual(expected);
});
