import { Queues } from '../../lib/core/queues';
import { Attempt } from '../../lib/pipeline/attempt';
import { preview } from '../../lib/pipeline/preview';
import { RevisedWrite } from '../../lib/pipeline/revisions/publish';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { verify } from '../../lib/pipeline/verify';
import { Sandbox } from '../support/sandbox';

export const DAYS = [1, 2, 3, 4, 5].map((day) => `2024-03-0${day}`);
export const MERGE = { mode: 'merge', key: ['id'] };
export const HISTORY = { mode: 'history', key: ['id'] };

const COLUMNS = { id: 'integer', v: 'string', gone: 'boolean' };

/** A project whose job `j` copies data/{date}.csv. Its dates are run step by step, with no workflow. */
export class Copy extends Sandbox {
  constructor(output, { source = {}, live = undefined, connection = undefined, ...job } = {}) {
    super();
    const rows = { path: 'data/{date}.csv', columns: COLUMNS, ...source };
    const sources = { rows, ...(live && { live: { columns: { id: 'integer' }, ...live } }) };
    const place = connection ? { connection: 'db' } : { path: 'out/j' };
    this.settings = {
      start_date: DAYS[0],
      sources,
      outputs: { copy: { sql: 'from rows', ...place, ...output } },
      ...job,
    };
    this.write({
      'jobs/j.yaml': this.settings,
      ...(connection && { 'daybook.yaml': { connections: { db: connection } } }),
    });
  }

  edit(output) {
    Object.assign(this.settings.outputs.copy, output);
    return this.write({ 'jobs/j.yaml': this.settings });
  }

  /** Writes a date's file. `1a` is a row, and `-1` a row that says that the key is gone. */
  input(name, rows) {
    const lines = rows
      .split(' ')
      .filter(Boolean)
      .map((row) => row.replace(/^(-?)(\d+|\?)(.*)/, (_, minus, id, v) => `${id},${v},${!!minus}\n`));
    return this.write({ [`data/${name}.csv`]: `id,v,gone\n${lines.join('')}` });
  }

  /** Loads and transforms a date, and gives what takes it on from there. */
  async begin(date, input = 'fresh') {
    const task = { ...(await this.task('j', date)), input };
    const { token } = await this.load(task);
    await this.step('transform', task, token);
    const write = () => this.step('write', task, token);
    const finish = async () => {
      try {
        await write();
      } catch (error) {
        await this.fail(task, { message: error.message, kind: 'job' });
        throw error;
      }
      await this.record(task, token);
      return this.receipt('j', date);
    };
    return { write, finish, attempt: async () => Attempt.resume(await this.context(), task, token) };
  }

  /** Runs a date, with new `rows` if given, and gives its output's receipt. */
  async day(date, rows?) {
    if (rows !== undefined) this.input(date, rows);
    return (await (await this.begin(date)).finish()).outputs.copy;
  }

  /** Runs a date, and `between` once its change is worked out and before that is committed, as another worker might. */
  async racing(date, rows, between) {
    const own = await this.input(date, rows).begin(date);
    const { commit } = RevisedWrite.prototype;
    // Two workers share no queue. The ledger's own queue has no patience, and stays.
    const { run } = Queues.prototype;
    const unqueued = jest.spyOn(Queues.prototype, 'run').mockImplementation(function (key, work) {
      return this.patienceMs ? work() : run.call(this, key, work);
    });
    const paused = jest.spyOn(RevisedWrite.prototype, 'commit').mockImplementationOnce(async function (...args) {
      await between();
      return commit.apply(this, args);
    });
    return own.finish().finally(() => [unqueued, paused].map((spy) => spy.mockRestore()));
  }

  /** Fixes the only open dead letter. */
  async replayWith(raw) {
    const [{ id }] = await this.letters();
    expect(await this.replay('j', { fixes: [{ id, raw }] })).toEqual([]);
  }

  lines = async (list) => (await this.rows('j', `select concat_ws(' ', ${list}) from published`)).flat().sort();
  table = () => this.lines('id || v');
  /** Each version as `1a 1 3`: its row, and the days of the month that brought and ended it. */
  versions = () => this.lines('id || v, day(valid_from), day(valid_to)');

  async differences() {
    const context = await this.context();
    return (await verify(context, await context.project.job('j'))).differences.map(({ problem }) => problem);
  }

  async preview(date) {
    const context = await this.context();
    return preview(context, await takeSnapshot(context, 'j', {}), date, 10);
  }
}
