import { jsonRows } from '../../lib/engine/json-rows';
import { Session } from '../../lib/engine/session';
import { openLedger } from '../../lib/ledger/open';
import { Attempt } from '../../lib/pipeline/attempt';
import { load } from '../../lib/pipeline/load';
import { planFor, selectDates } from '../../lib/pipeline/plan';
import { receiptsOf } from '../../lib/pipeline/receipts';
import { recordFailure, recordSuccess } from '../../lib/pipeline/record';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { transform } from '../../lib/pipeline/transform';
import { write } from '../../lib/pipeline/write';
import { openStaging, writerOf } from '../../lib/project/connections';
import { Project } from '../../lib/project/project';
import { DAY, ProjectFolder } from './project';
import { scratch } from './scratch';
import { runWorkflow } from './workflows';

const ledgers = [];

afterEach(() => Promise.all(ledgers.splice(0).map((ledger) => ledger.close())));

/** A project that runs the real workflows in this process. A test that stops between steps calls them one by one. */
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

  /** Runs the `date` workflow. It ends in an ApplicationFailure once it has put the failure in the date's receipt. */
  async perform(task) {
    await runWorkflow(await this.context(), 'date', [task]).catch((error) => {
      if (error.cause?.name !== 'ApplicationFailure') throw error;
    });
  }

  /** Runs a date, and gives its receipt. */
  async run(job, date = DAY, params = {}) {
    await this.perform(await this.task(job, date, params));
    return this.receipt(job, date, params);
  }

  /** Runs the `replay` workflow on one request. Gives its problems: a refusal, or dates that could not be rebuilt. */
  async replay(job, request = {}) {
    return (await runWorkflow(await this.context(), 'replay', [{ job }], { signal: ['replay', request] })).problems;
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
