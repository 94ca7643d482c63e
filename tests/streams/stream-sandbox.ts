import { readdirSync } from 'node:fs';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { Gathering } from '../../lib/pipeline/stream/gathering';
import { owedBatches } from '../../lib/pipeline/stream/owed';
import { upkeep } from '../../lib/pipeline/stream/upkeep';
import { verify } from '../../lib/pipeline/verify';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { runWorkflow } from '../support/workflows';

export const NOON = Date.parse(`${DAY}T12:00:00Z`);

let messages = 0;

/** A message as the broker delivers it. `data` is its bytes, its text, or a value for its JSON. */
export const delivery = (data, about = {}) => ({
  ...{ id: `m${++messages}`, ackId: `a${messages}`, publishedAt: NOON, attributes: {}, ...about },
  data: Buffer.from(typeof data === 'string' || Buffer.isBuffer(data) ? data : JSON.stringify(data)),
});

/** A project with the stream `events`, whose messages come from the test rather than a broker. */
export class StreamSandbox extends Sandbox {
  stream({ source = {}, output = {}, sources = {}, outputs = {}, connections = {}, ...job } = {}) {
    const columns = { id: { type: 'integer', required: true }, n: 'integer' };
    return this.write({
      'daybook.yaml': { connections: { broker: { type: 'pubsub', endpoint: 'http://127.0.0.1:1' }, ...connections } },
      'jobs/events.yaml': {
        sources: { events: { connection: 'broker', subscription: 'events', columns, ...source }, ...sources },
        outputs: { copy: output.table ? output : { path: 'out/events', ...output }, ...outputs },
        ...job,
      },
    });
  }

  terms = async () => ({ ...(await this.task('events')), input: 'landed' });

  async gathering() {
    const context = await this.context();
    return new Gathering(context, (await takeSnapshot(context, 'events')).job, await this.terms());
  }

  /** Lands one batch of deliveries, or of data. */
  async land(...items) {
    const gathering = await this.gathering();
    await gathering.take(items.map((item) => (item?.ackId ? item : delivery(item))));
    await gathering.land();
  }

  /**
   * Publishes what is owed, by running the `stream` workflow with its `stop` already sent, so that it needs no broker.
   * Compaction is left to `compact`, so that a test can look at the files before it.
   */
  async publish() {
    const [context, terms] = [await this.context(), await this.terms()];
    while ((await owedBatches(context, terms, 0)).length > 0)
      await runWorkflow(context, 'stream', [terms], { signal: ['stop'], stubs: { upkeep: async () => {} } });
  }

  /** Lands and publishes a batch for each list. */
  async batches(...lists) {
    for (const list of lists) await this.land(...list);
    await this.publish();
  }

  compact = async () => upkeep(await this.context('upkeep'), await this.terms(), true);
  entries = async () => (await this.context()).ledger.dates.allEntries('events');
  files = (folder) =>
    readdirSync(this.path(folder), { recursive: true }).filter((name) => /\.(parquet|csv|jsonl)$/.test(name));

  values = async (list = 'id', output = 'copy') =>
    (await this.rows('events', `select concat_ws(':', ${list}) from published order by ${list}`, output)).flat();

  async differences() {
    const context = await this.context();
    return (await verify(context, await context.project.job('events'))).differences;
  }
}
