import { paceOf } from '../../lib/project/stream-rules';
import { StreamSandbox } from './stream-sandbox';

const BIGQUERY = {
  connections: { bq: { type: 'bigquery', project: 'p' } },
  output: { connection: 'bq', table: 'd.t' },
};
const jobOf = async (settings) => (await new StreamSandbox().stream(settings).context()).project.job('events');

test.each([
  [{ output: { mode: 'overwrite' } }, /each batch would erase/],
  [{ lookback: 2 }, /lookback: a stream takes its messages as they come/],
  [{ source: { format: 'csv' } }, /one JSON object/],
  [{ sources: { more: { connection: 'broker', subscription: 'more' } } }, /one subscription/],
  [{ ...BIGQUERY, stream: { every: '5s' } }, /Choose 90s or more/],
  [{ dlq: { path: 'out/events' } }, /also the target of an output/],
  [{ dlq: { table: 'dead' } }, /dlq.table: table needs a connection/],
])('%j is refused', async (settings, message) => {
  await expect(jobOf(settings)).rejects.toThrow(message);
});

test('only batches for BigQuery keep their distance when they fill early', async () => {
  expect(paceOf(await jobOf({}))).toEqual({ gatherMs: 10_000, apartMs: 0 });
  expect(paceOf(await jobOf(BIGQUERY))).toEqual({ gatherMs: 90_000, apartMs: 90_000 });
});
