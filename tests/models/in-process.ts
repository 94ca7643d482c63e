import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { outcomeIn } from '../../lib/core/models-plan';
import { openLedger } from '../../lib/ledger/open';
import { planModels, selectModels } from '../../lib/models/build/plan';
import { exposeModels } from '../../lib/models/build/read-model';
import { resultsOf } from '../../lib/models/build/report';
import { Project } from '../../lib/project/project';
import { inScratch } from '../../lib/project/scratch';
import { scratch } from '../support/scratch';
import { runWorkflow } from '../support/workflows';

const EVERYTHING = { select: [], exclude: [], vars: '', fullRefresh: false };
const ledgers = [];

afterAll(() => Promise.all(ledgers.map((ledger) => ledger.close())));

/** A project whose models are built by the real `models` workflow, in this process. */
export class Models {
  dir = scratch();
  env = {};
  #ledger;

  constructor(files) {
    this.write(files);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.dir, name)), { recursive: true });
      const isText = typeof content === 'string' || Buffer.isBuffer(content);
      writeFileSync(join(this.dir, name), isText ? content : JSON.stringify(content));
    }
    return this;
  }

  async context() {
    const project = new Project(this.dir, this.env);
    if (!this.#ledger) {
      this.#ledger = await openLedger(project.settings.state, project.dir);
      ledgers.push(this.#ledger);
    }
    return { project, ledger: this.#ledger, signal: new AbortController().signal };
  }

  select(request = {}) {
    return selectModels(new Project(this.dir, this.env), { ...EVERYTHING, ...request });
  }

  async plan(action = 'build', request = {}) {
    const context = await this.context();
    const { plan } = await planModels(context, action, { ...EVERYTHING, ...request });
    return { context, plan: { ...plan, run: await context.ledger.nextToken() } };
  }

  /** Each step's result, by name. */
  async attempt(action = 'build', request = {}) {
    const { context, plan } = await this.plan(action, request);
    const outcome = await runWorkflow(context, 'models', [plan]).catch(
      (error) => outcomeIn(error) ?? Promise.reject(error),
    );
    return Object.fromEntries((await resultsOf(context, outcome)).map((result) => [result.name, result]));
  }

  async build(request = {}) {
    const results = await this.attempt('build', request);
    expect(Object.values(results).filter(({ status }) => status !== 'succeeded')).toEqual([]);
    return results;
  }

  /** Rows as text, with "|" between values. */
  async query(sql) {
    const context = await this.context();
    return inScratch(context.project, 'UTC', async (workspace) => {
      await exposeModels(context, workspace, (name) => sql.includes(name));
      const rows = await workspace.session.rows(`select columns(*)::varchar from (${sql})`);
      return rows.map((row) => Object.values(row).map(String).join('|'));
    });
  }
}
