import type { Workspace } from '../../connectors/connector';
import { FencedError, fullMessageOf, isTransient, JobError, TransientError } from '../../core/errors';
import type { StepTask } from '../../core/models-plan';
import { Session } from '../../engine/session';
import type { StepContext } from '../../project/context';
import { inScratch } from '../../project/scratch';
import type { ModelNode, Node } from '../graph/nodes';
import { blocksPublishing, emptyResult, type StepResult } from '../graph/results';
import { ModelBuild } from './attempt';
import { type ModelsRun, openRun } from './plan';
import { addNote, noteEnding, readNote } from './results';
import { openWarehouse } from './stores';

const MOST_RACES = 8;

async function settle(context: StepContext, task: StepTask, run: ModelsRun, node: Node): Promise<StepResult> {
  const { project, signal } = context;
  const { timezone } = project.settings;
  const attempt = async (workspace: Workspace, lostTo: number | undefined) => {
    const warehouse = await openWarehouse(context, run.manifest.templates.dialect, workspace);
    const step = new ModelBuild(context, task, run, workspace, warehouse);
    const work = run.steps.get(node.id)?.builds ? step.build(node as ModelNode, lostTo) : step.test(node);
    return work.finally(() => warehouse.close());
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
  throw new TransientError(`other runs keep publishing ${node.name} first`);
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
  const node = run.manifest.graph.node(task.id);
  let mayPass = false;
  const result = await settle(context, task, run, node).catch((error): StepResult => {
    signal.throwIfAborted();
    mayPass = isTransient(error);
    return { ...emptyResult(node), error: project.environment.redact(fullMessageOf(error)) };
  });
  await addNote(ledger, task, { result });
  const failure = result.status === 'failed' ? failureOf(result) : undefined;
  const error = result.error?.split('\n')[0] ?? failure?.message;
  const builds = run.steps.get(node.id)?.builds ?? false;
  await noteEnding(ledger, { id: node.id, builds }, error ? { name: result.name, error } : undefined);
  if (mayPass) throw new TransientError(`${result.name} met trouble that may pass`);
  if (failure) throw failure;
}
