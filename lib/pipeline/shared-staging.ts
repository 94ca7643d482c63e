import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { UsageError } from '../core/errors';
import { openStaging } from '../project/connections';
import type { ProjectContext } from '../project/context';
import { bucketTypeOf } from '../storage/schemes';

const PROBES = '.workers';
const RENEW_MS = 10_000;
const GONE_AFTER_MS = 30_000;

/** Whether any worker has renewed its entry in a shared ledger lately. */
export async function hasLiveWorkers({ ledger }: ProjectContext): Promise<boolean> {
  return [...(await ledger.documents.list('worker')).values()].some(({ at }) => at >= Date.now() - GONE_AFTER_MS);
}

/**
 * The steps of a date may run on any worker, so each must see what the others stage. Every worker saves an empty
 * probe in staging, and looks for the probes of the others in the ledger. Returns the function to call on shutdown.
 */
export async function joinWorkers({ project, ledger }: ProjectContext): Promise<() => Promise<void>> {
  if (!ledger.database.isShared) return async () => {};
  const id = randomUUID();
  const { staging: place } = project.settings;
  const where = bucketTypeOf(place) ? place : `${resolve(project.dir, place)} on ${hostname()}`;
  const staging = await openStaging(project);
  const announce = () => ledger.documents.put('worker', id, { where, at: Date.now() });
  async function forget(worker: string): Promise<void> {
    await ledger.documents.remove('worker', worker);
    await staging.remove(`${PROBES}/${worker}`);
  }

  await staging.create(`${PROBES}/${id}`);
  await staging.save(`${PROBES}/${id}`);
  await staging.close();
  await announce();
  for (const [other, { where: theirs, at }] of await ledger.documents.list('worker')) {
    if (at < Date.now() - GONE_AFTER_MS) await forget(other);
    else if (!(await staging.list(PROBES)).includes(other) && (await ledger.documents.get('worker', other))) {
      await forget(id);
      throw new UsageError(
        `this worker cannot share staging with another: it stages in ${where}, and the other in ${theirs}. ` +
          'Set "staging" to the same s3:// or gs:// path, or to a folder that all of them mount.',
      );
    }
  }
  // A worker that was frozen may have been taken for dead by another, which then removed its probe.
  async function renew(): Promise<void> {
    if (!(await ledger.documents.get('worker', id)))
      await staging.create(`${PROBES}/${id}`).then(() => staging.save(`${PROBES}/${id}`));
    await announce();
  }
  const renewal = setInterval(() => renew().catch(() => undefined), RENEW_MS);
  return async () => {
    clearInterval(renewal);
    await forget(id);
  };
}
