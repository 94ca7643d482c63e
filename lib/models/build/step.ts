import type { Workspace } from '../../connectors/connector';
import { FencedError, fullMessageOf, isTransient, JobError, TransientError } from '../../core/errors';
import type { StepTask } from '../../core/models-plan';
import { Session } from '../../engine/session';
import type { StepContext } from '../../project/context';
import { inScratch } from '../../project/scratch';
import type { ModelNode } from '../graph/nodes';
import { blocksPublishing, type StepResult } from '../graph/results';
import { isRunHook, RUN_HOOKS } from '../graph/steps';
import type { Warehouse } from '../warehouses/warehouse';
import { ModelBuild } from './attempt';
import { blankResult, endOfRun, runHooks } from './hooks';
import { type ModelsRun, openRun } from './plan';
import { addNote, noteEnding, readNote } from './results';
import { openWarehouse } from './stores';

const MOST_RACES = 8;

/** Each step has a session of its own, so it repeats the part of `on-run-start` that sets one up. */
async function startSession({ manifest }: ModelsRun, warehouse: Warehouse, id: string): Promise<void> {
  await runHooks(manifest, warehouse, manifest.hooks[RUN_HOOKS.start], { onlySetsUp: id !== RUN_HOOKS.start });
}

async function settle(context: StepContext, task: StepTask, run: ModelsRun): Promise<StepResult> {
  const { project, signal } = context;
  const { timezone } = project.settings;
  const [{ id }, { manifest }] = [task, run];
  const attempt = async (workspace: Workspace, lostTo: number | undefined) => {
    const warehouse = await openWarehouse(context, run.manifest.templates.dialect, workspace);
    try {
      await startSession(run, warehouse, id);
      if (id === RUN_HOOKS.end) {
        await runHooks(manifest, warehouse, manifest.hooks[id], { locals: await endOfRun(context.ledger, task, run) });
      }
      if (isRunHook(id)) {
        await warehouse.hooks?.finish();
        return { ...blankResult(manifest, id), status: 'succeeded' as const };
      }
      const [step, node] = [new ModelBuild(context, task, run, workspace, warehouse), manifest.graph.node(id)];
      return await (run.steps.get(id)?.builds ? step.build(node as ModelNode, lostTo) : step.test(node));
    } finally {
      await warehouse.close();
    }
  };
  for (let race = 0, lostTo: number | undefined; race < MOST_RACES; race++) {
    try {
      return await inScratch(project, timezone, ({ folder }) =>
        Session.use({ timezone, signal }, (session) => attempt({ session, folder }, lostTo)),
      );
    } catch (error) {
      if (!(error instanceof FencedError)) throw error;
      lostTo = error.token;
    }
  }
  throw new TransientError(`other runs keep publishing ${id} first`);
}

/** The reason may quote SQL, rows and variables, so only this much of it goes to workflow history. */
function failureOf({ name, tests }: StepResult): JobError {
  const failed = tests.filter(blocksPublishing).map((test) => test.name);
  return new JobError(failed.length > 0 ? `${name} failed ${failed.join(', ')}` : `${name} could not be built`);
}

/** Builds, tests and publishes one model, or only runs tests. What became of it is noted in the ledger. */
export async function runStep(context: StepContext, task: StepTask): Promise<void> {
  const { ledger, project, signal } = context;
  if ((await readNote(ledger, task)).result?.status === 'succeeded') return;
  const run = await openRun(context, task);
  let mayPass = false;
  const result = await settle(context, task, run).catch((error): StepResult => {
    signal.throwIfAborted();
    mayPass = isTransient(error);
    return { ...blankResult(run.manifest, task.id), error: project.environment.redact(fullMessageOf(error)) };
  });
  await addNote(ledger, task, { result });
  const failure = result.status === 'failed' ? failureOf(result) : undefined;
  const error = result.error?.split('\n')[0] ?? failure?.message;
  const builds = run.steps.get(task.id)?.builds ?? false;
  await noteEnding(ledger, { id: task.id, builds }, error ? { name: result.name, error } : undefined);
  if (mayPass) throw new TransientError(`${result.name} met trouble that may pass`);
  if (failure) throw failure;
}
