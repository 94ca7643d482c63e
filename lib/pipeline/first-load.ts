import { copyFile, link, readFile, rename, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Workspace } from '../connectors/connector';
import type { Range, RangeKeeper, ResumableWorkspace } from '../connectors/databases/ranges';
import { digest } from '../core/digest';
import { UsageError } from '../core/errors';
import { firstLoadOf, type Job } from '../core/job';
import type { DateTask } from '../core/run';
import { lastPublishingToken } from '../ledger/entries';
import type { ProjectContext, StepContext } from '../project/context';
import { unlessMissing } from '../storage/disk';
import type { Staging } from '../storage/staging';

// With `initial: full`, a job's first date also reads all earlier rows.

const ROWS_PER_RANGE = 1_000_000;
const RANGE = 'range.json';

const nameOf = ({ name, variant }: Job): string => `${name}/${variant}`;

/** Without a key, rows that two dates both read are doubled. So the first load must be the job's oldest date, and its only one. */
export async function checkFirstLoad({ ledger }: ProjectContext, job: Job): Promise<void> {
  const start = firstLoadOf(job);
  if (!start || start.isKeyed) return;
  const noted = await ledger.documents.get('first-load', nameOf(job));
  const other = (await ledger.dates.entries(job)).find(
    (entry) =>
      lastPublishingToken(entry) > 0 && entry.date !== start.date && (entry.date < start.date || entry.date === noted),
  );
  if (!other) return;
  throw new UsageError(
    `${job.name} has published ${other.date}, and with "initial: full" a start_date of ${start.date} would read those rows again. ` +
      `Set start_date to ${other.date}, give every output a key, or give the job a new name and new targets.`,
  );
}

const share = (from: string, to: string): Promise<void> => link(from, to).catch(() => copyFile(from, to));

/** Keeps ranges in staging below `root`. A range counts once its list is there, which is written last. */
export function rangeKeeper(
  staging: Staging,
  root: string,
  folder: string,
  rowsPerRange = ROWS_PER_RANGE,
): RangeKeeper {
  const movedTo = async (to: string, from: string, { upTo, files }: Range): Promise<Range> => {
    for (const { path } of files) await share(join(from, basename(path)), join(to, basename(path)));
    return { upTo, files: files.map((file) => ({ ...file, path: join(to, basename(file.path)) })) };
  };
  return {
    rowsPerRange,
    async restore(id) {
      const kept = await staging.fetch(`${root}/${id}`);
      const list = kept && (await unlessMissing(readFile(join(kept, RANGE), 'utf8')));
      return list ? unlessMissing(movedTo(folder, kept, JSON.parse(list))) : undefined;
    },
    async keep(id, range) {
      const kept = await staging.create(`${root}/${id}`);
      await writeFile(join(kept, `${RANGE}.new`), JSON.stringify(await movedTo(kept, folder, range)));
      await rename(join(kept, `${RANGE}.new`), join(kept, RANGE));
      await staging.save(`${root}/${id}`);
    },
  };
}

/** Lands a source. If this is its first load, the tries of one run share the ranges that they have landed. */
export async function resumably<T>(
  { context, job, task, isDryRun }: { context: StepContext; job: Job; task: DateTask; isDryRun: boolean },
  name: string,
  workspace: Workspace,
  land: (workspace: ResumableWorkspace) => Promise<T>,
): Promise<T> {
  if (isDryRun || !job.sources[name]?.initial || firstLoadOf(job)?.date !== task.date) return land(workspace);
  const { ledger, staging } = context;
  await ledger.documents.put('first-load', nameOf(job), task.date);
  const root = `${job.name}/ranges-${digest([name, job.variant])}`;
  const own = digest([task.run, task.snapshot]);
  for (const other of await staging.list(root)) if (other !== own) await staging.remove(`${root}/${other}`);
  const landed = await land({ ...workspace, ranges: rangeKeeper(staging, `${root}/${own}`, workspace.folder) });
  await staging.remove(root);
  return landed;
}
