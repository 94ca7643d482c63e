import { FencedError, isTransient, MissingInputError, messageOf } from '../../lib/core/errors';
import { jsonRows } from '../../lib/engine/json-rows';
import { Session } from '../../lib/engine/session';
import { openLedger } from '../../lib/ledger/open';
import { Attempt } from '../../lib/pipeline/attempt';
import { load } from '../../lib/pipeline/load';
import { planFor, selectDates } from '../../lib/pipeline/plan';
import { receiptsOf } from '../../lib/pipeline/receipts';
import { recordFailure, recordSuccess } from '../../lib/pipeline/record';
import { planReaders, planReplay } from '../../lib/pipeline/replay';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { transform } from '../../lib/pipeline/transform';
import { write } from '../../lib/pipeline/write';
import { openStaging, writerOf } from '../../lib/project/connections';
import { Project } from '../../lib/project/project';
import { DAY, ProjectFolder } from './project';
import { scratch } from './scratch';

const ledgers = [];

afterEach(() => Promise.all(ledgers.splice(0).map((ledger) => ledger.close())));

/** A project whose steps are called directly, so that a test can stop between them and needs no server. */
export class Sandbox extends ProjectFolder {
  ledger;

  /** Gives each project's `daybook.yaml`, when a suite is run on another ledger or staging store. */
  static settings;

  async context(owner = 'test') {
    if (Sandbox.settings && !this.ledger) this.write({ 'daybook.yaml': await Sandbox.settings() });
    const project = new Project(this.dir, { PATH: process.env.PATH, ...this.env });
    if (!this.ledger) ledgers.push((this.ledger = await openLedger(project.settings.state, this.dir)));
    return {
      project,
      ledger: this.ledger,
      staging: await openStaging(project),
      signal: new AbortController().signal,
      owner,
    };
  }

  /** The task of a new run. */
  async task(job, date = DAY, params = {}) {
    const context = await this.context();
    const { terms } = await planFor(context, await takeSnapshot(context, job, params), [], {
      run: await this.ledger.nextToken(),
    });
    return { ...terms, date };
  }

  load = async (task, owner, waitedMs = 0) => load(await this.context(owner), task, { waitedMs });
  record = async (task, token) => recordSuccess(await this.context(), task, token);
  fail = async (task, failure) => recordFailure(await this.context(), task, failure);

  async step(name, task, token) {
    const attempt = await Attempt.resume(await this.context(), task, token);
    await attempt.during(() => ({ transform, write })[name](attempt));
  }

  async finish(task, token) {
    await this.step('transform', task, token);
    await this.step('write', task, token);
    await this.record(task, token);
  }

  /** Takes a task through its steps, with the dates that it depends on first. */
  async perform(task) {
    try {
      const loaded = await this.load(task);
      if (loaded.next === 'transform') await this.finish(task, loaded.token);
      if (loaded.next !== 'upstream') return;
      for (const { terms, dates } of loaded.plans) for (const date of dates) await this.perform({ ...terms, date });
      await this.perform(task);
    } catch (error) {
      if (error instanceof FencedError) throw error;
      await recordFailure(await this.context(), task, {
        message: messageOf(error),
        kind: isTransient(error) ? 'transient' : error instanceof MissingInputError ? 'missing' : 'job',
      });
    }
  }

  /** Runs a date, and gives its receipt. */
  async run(job, date = DAY, params = {}) {
    await this.perform(await this.task(job, date, params));
    return this.receipt(job, date, params);
  }

  /** Replays, then rebuilds what that made stale. Gives what could not be rebuilt. */
  async replay(job, request = {}) {
    const { plans, left } = await planReplay(await this.context(), job, request);
    for (const plan of plans) {
      for (const date of plan.dates) await this.perform({ ...plan.terms, date });
      const next = await planReaders(await this.context(), plan);
      plans.push(...next.plans);
      left.push(...next.left);
    }
    return left;
  }

  async receipt(job, date = DAY, params = {}) {
    const context = await this.context();
    return (await receiptsOf(context, await context.project.job(job, params), [date]))[0];
  }

  async select(job, selection, now) {
    const context = await this.context();
    return selectDates(context, await context.project.job(job), selection, now);
  }

  staged = async (job, date = DAY) => (await this.context()).staging.list(`${job}/${date}`);

  async letters(filter = { status: 'open' }) {
    const letters = [];
    for await (const page of (await this.context()).ledger.letters.pages(filter)) letters.push(...page);
    return letters;
  }

  /** The rows of a query over a published output, which it calls `published`. */
  async rows(job, sql = 'select * exclude (processing_date) from published order by all', output = 'copy') {
    const { project } = await this.context();
    const destination = await writerOf(project, (await project.job(job)).outputs[output]);
    return Session.use({ timezone: 'UTC' }, async (session) => {
      const published = await destination.read({ session, folder: scratch() });
      const rows = [];
      if (!published) return rows;
      for await (const chunk of (await jsonRows(session, `with published as (${published}) ${sql}`)).chunks)
        rows.push(...chunk);
      return rows;
    });
  }
}
