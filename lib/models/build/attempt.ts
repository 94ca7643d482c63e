import { isDeepStrictEqual } from 'node:util';
import type { Workspace } from '../../connectors/connector';
import { fullMessageOf, isTransient, JobError } from '../../core/errors';
import type { StepTask } from '../../core/models-plan';
import { blaming } from '../../engine/sql-errors';
import { batchRange } from '../../ledger/entries';
import type { ProjectContext, StepContext } from '../../project/context';
import type { Compiled, CompileOptions } from '../dbt/compile';
import { testStatusOf } from '../graph/config';
import { type Graph, reachable } from '../graph/graph';
import { lineageAfter, type Publications, rewrittenSince, type Upstream } from '../graph/lineage';
import { type ModelNode, materializationOf, type Node, type TestNode } from '../graph/nodes';
import { blocksPublishing, emptyResult, type PublishedModel, type StepResult, type TestResult } from '../graph/results';
import type { Candidate, Warehouse } from '../warehouses/warehouse';
import { compileAsking } from './asking';
import { runHooks } from './hooks';
import type { ModelsRun } from './plan';
import { addNote, readNote } from './results';
import { plannedSeed } from './seed-files';
import { recordPublished, storeFailures } from './stored-failures';
import { jobOutput, storesOf } from './stores';

async function publicationsOf({ ledger }: ProjectContext, job: string, target: string): Promise<Publications> {
  const entries = (await ledger.dates.allEntries(job)).filter(
    // A date that is being published may already be readable, though it has no token yet.
    (entry) => entry.published[target] ?? (entry.status === 'running' && entry.targets?.includes(target)),
  );
  return entries
    .map((entry): Publications[number] => [
      `${entry.date}/${String(batchRange(entry)[0]).padStart(12, '0')}`,
      entry.published[target]?.token ?? 0,
    ])
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

/** The state of the outputs and tables that a model reads, directly or through views. */
async function upstreamOf(context: ProjectContext, graph: Graph, model: ModelNode): Promise<Upstream> {
  const storesNothing = (id: string) => ['view', 'ephemeral'].includes(materializationOf(graph.node(id)));
  const upstream: Upstream = { outputs: {}, models: {} };
  for (const id of reachable([model.id], (id) => (id === model.id || storesNothing(id) ? graph.node(id).reads : []))) {
    const node = graph.node(id);
    if (node.kind === 'source' && 'job' in node.origin) {
      const { mode, target } = jobOutput(context.project, node.origin.job, node.origin.output);
      // Such an output holds only its newest date, so a full refresh from it would lose all the others.
      if (mode !== 'overwrite') upstream.outputs[target] = await publicationsOf(context, node.origin.job, target);
    } else if (node.kind === 'model' && !storesNothing(id)) {
      upstream.models[id] = (await storesOf(context).published(id))?.lineage.epoch ?? 0;
    }
  }
  return upstream;
}

/** One try at a step. */
export class ModelBuild {
  constructor(
    private readonly context: StepContext,
    private readonly task: StepTask,
    private readonly run: ModelsRun,
    private readonly workspace: Workspace,
    private readonly warehouse: Warehouse,
  ) {}

  async test(node: Node, options: CompileOptions = {}): Promise<StepResult> {
    const tests: TestResult[] = [];
    for (const id of this.run.steps.get(node.id)?.tests ?? []) {
      tests.push(await this.runTest(this.run.manifest.graph.node(id) as TestNode, options));
    }
    return { ...emptyResult(node), tests, status: tests.some(blocksPublishing) ? 'failed' : 'succeeded' };
  }

  /** `lostTo` is the commit that an earlier try at this step found to have come first. */
  async build(model: ModelNode, lostTo: number | undefined): Promise<StepResult> {
    const { context, warehouse } = this;
    const token = await this.token(lostTo);
    const before = await storesOf(context).published(model.name);
    const upstream = await upstreamOf(context, this.run.manifest.graph, model);
    const rewritten = rewrittenSince(before?.lineage, upstream);
    const refreshes = model.config.full_refresh ?? (this.run.fullRefresh || rewritten.length > 0);
    const place = warehouse.placeOf(model);
    const hasMoved = before !== undefined && !isDeepStrictEqual(before.place, place);
    if (hasMoved && model.snapshot) {
      throw new JobError(
        `${model.file}: its history is stored elsewhere. Restore its file_format and models.path, or give it a new name.`,
      );
    }
    const isIncremental = model.config.materialized === 'incremental' && !hasMoved;

    const candidate = await blaming(model.file, () => this.stageWithHooks(model, isIncremental && !refreshes));
    if (!candidate) {
      const warnings = ['a hook dropped it, so nothing is published. What was published before stays.'];
      return { ...emptyResult(model), status: 'succeeded', warnings };
    }
    const result = await this.test(model, { standIn: { model: model.id, sql: candidate.relation } });
    result.warnings = [...candidate.warnings];
    if (result.status === 'failed') return result;
    if (isIncremental && !model.snapshot && rewritten.length > 0) {
      const outcome = refreshes ? 'fully refreshed' : 'not refreshed, for its full_refresh is false';
      result.warnings.push(
        `a past date behind ${rewritten.join(' and ')} was published, and the model was ${outcome}.`,
      );
    }

    await blaming(model.file, () => candidate.publish({ token, over: lostTo ?? before?.token ?? 0 }));
    const published: PublishedModel = {
      name: model.name,
      relation: model.relation,
      place,
      token,
      columns: candidate.columns,
      enums: candidate.enums,
      lineage: lineageAfter(before?.lineage, upstream),
    };
    await recordPublished(context.ledger, published);
    return { ...result, rows: candidate.rows };
  }

  /** It is noted before the commit, so that a retry knows that commit for its own. */
  private async token(lostTo: number | undefined): Promise<number> {
    const { ledger } = this.context;
    const noted = (await readNote(ledger, this.task)).token;
    if (noted !== undefined && noted > (lostTo ?? 0)) return noted;
    const token = await ledger.nextToken(lostTo);
    await addNote(ledger, this.task, { token });
    return token;
  }

  /** Hooks work on a copy, before the tests. So what they do to the model is tested, and published with it or not at all. */
  private async stageWithHooks(model: ModelNode, mayAdd: boolean): Promise<Candidate | undefined> {
    const { warehouse, run } = this;
    const { pre, post } = model.hooks;
    const isIncremental = mayAdd && (await warehouse.hasTable(model));
    if (pre.length + post.length === 0) return this.stage(model, isIncremental);
    if (pre.length > 0 && model.config.materialized !== 'view' && (await warehouse.hasTable(model))) {
      await warehouse.hooks?.fill(model.relation, model.relation);
    }
    await runHooks(run.manifest, warehouse, pre, { model, isIncremental });
    const staged = await this.stage(model, isIncremental);
    await warehouse.exposeStaged?.(model);
    await runHooks(run.manifest, warehouse, post, { model, isIncremental });
    return warehouse.stageHooked?.(model, staged, isIncremental);
  }

  private async stage(model: ModelNode, isIncremental: boolean): Promise<Candidate> {
    const { warehouse, workspace } = this;
    if (model.kind === 'seed') {
      const { seedQuery, seedWarnings } = await import('../dbt/seeds.js');
      const path = await plannedSeed(this.context.project.dir, model.file, this.run.seeds, workspace.folder);
      const seed = await warehouse.stageSeed(model, await seedQuery(workspace.session, path, model, workspace.folder));
      return { ...seed, warnings: [...seed.warnings, ...(await seedWarnings(path, model))] };
    }
    const compiled = await this.compile(model, { isIncremental });
    if (isIncremental) return warehouse.stageIncrement(model, compiled);
    if (model.config.materialized === 'view') return warehouse.stageView(model, compiled);
    return warehouse.stageTable(model, compiled);
  }

  private compile(node: ModelNode | TestNode, options: CompileOptions): Promise<Compiled> {
    return compileAsking(this.run.manifest, node, options, async () => this.warehouse);
  }

  /** A test's `fail_calc` takes the place of the count of its rows. */
  private async outcomeOf(test: TestNode, options: CompileOptions) {
    const compiled = await this.compile(test, options);
    const outcome = await this.warehouse.test(test.name, compiled);
    if (test.failures) await storeFailures(this.context.ledger, this.warehouse, test.failures, compiled);
    const { fail_calc } = test.config;
    if (!fail_calc) return outcome;
    const { rows } = await this.warehouse.query({ ...compiled, sql: `select ${fail_calc} from (${compiled.sql}\n)` });
    const failing = Number(rows[0]?.[0] ?? 0);
    if (Number.isNaN(failing)) throw new JobError('its "fail_calc" must give a number.');
    return { ...outcome, failing, sample: failing === 0 ? [] : outcome.sample };
  }

  private async runTest(test: TestNode, options: CompileOptions): Promise<TestResult> {
    const { name, file, config } = test;
    try {
      const outcome = await blaming(file, () => this.outcomeOf(test, options));
      const sample = outcome.sample.map((row) => this.context.project.environment.redact(row));
      return { ...outcome, sample, status: testStatusOf(outcome.failing, config) };
    } catch (error) {
      if (isTransient(error) || this.context.signal.aborted) throw error;
      const message = this.context.project.environment.redact(fullMessageOf(error));
      return { name, status: 'error', failing: 0, sample: [], error: message };
    }
  }
}
