import type { Workspace } from '../../connectors/connector';
import { fullMessageOf, JobError } from '../../core/errors';
import { type Job, targetsOf } from '../../core/job';
import { previousEntry } from '../../ledger/entries';
import { readersOf } from '../../ledger/readers';
import { openStaging, writerOf } from '../../project/connections';
import type { ProjectContext } from '../../project/context';
import { inScratch } from '../../project/scratch';
import { type DryRun, inDryRun } from '../dry-run';
import { isPublished } from '../land';
import type { JobVersion } from '../snapshots';
import { refuseOutdatedReplay } from '../target-loss';
import { diffLetters, type LetterDiff } from './letters';
import { type DiffOptions, type OutputDiff, TargetDiff, whyNotCompared } from './target';

export interface DateDiff extends LetterDiff {
  date: string;
  /** The sources that were read afresh, since the date has no landed input of theirs. */
  read_from_source: string[];
  /** Empty if the date would fail. */
  outputs: Record<string, OutputDiff>;
  /** Why the date would fail, and so stay as it is. */
  error: string | null;
}

export interface JobDiff {
  job: string;
  /** No date would fail. */
  ok: boolean;
  dates: DateDiff[];
  /** By job, the dates that would be stale after the backfill: those that read these, and the job's own others. */
  stale: Record<string, string[]>;
  /** The outputs that are left out, each with the reason. */
  not_compared: Record<string, string>;
  warnings: string[];
}

/** Takes the steps that come before publishing, and says why one failed if it did. */
async function failureOf(attempt: DryRun, { session }: Workspace, targets: TargetDiff[]): Promise<string | null> {
  try {
    await attempt.rehearse(session);
    await refuseOutdatedReplay(attempt, session);
    for (const target of targets) await target.changeFor(attempt.claim.date);
    return null;
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    return attempt.context.project.environment.redact(fullMessageOf(error));
  }
}

async function diffDate(attempt: DryRun, workspace: Workspace, targets: Map<string, TargetDiff>, limit: number) {
  const { job, claim, context } = attempt;
  const { date } = claim;
  const kept = previousEntry(await context.ledger.dates.allEntries(job.name, date, date), job)?.landing?.keys ?? {};
  const fresh = Object.entries(job.sources).filter(([name, source]) => !isPublished(source) && !kept[name]);
  const error = await failureOf(attempt, workspace, [...targets.values()]);
  const outputs: DateDiff['outputs'] = {};
  for (const [name, target] of error ? [] : targets)
    outputs[name] = await target.compare(date, await attempt.rowsOf(workspace.session, name));
  const letters = await diffLetters(attempt, workspace, { hasFailed: !!error, limit });
  return { date, read_from_source: fresh.map(([name]) => name), outputs, ...letters, error };
}

async function staleAfter({ ledger }: ProjectContext, job: Job, published: string[]): Promise<JobDiff['stale']> {
  const stale = new Map<string, Set<string>>();
  const isRebuilt = new Set(published);
  const add = (name: string, date: string) => {
    if (name !== job.name || !isRebuilt.has(date)) stale.set(name, (stale.get(name) ?? new Set<string>()).add(date));
  };
  for (const date of published)
    for (const reader of await readersOf(ledger.database, job.name, date, targetsOf(job))) add(reader.job, reader.date);
  const isBehind = (date: string) => job.sequential && date > (published[0] ?? date);
  for (const [date, state] of await ledger.dates.states(job))
    if (state === 'stale' || (state === 'succeeded' && isBehind(date))) add(job.name, date);
  return Object.fromEntries([...stale].map(([name, dates]) => [name, [...dates].sort()]));
}

function warningsAbout(job: Job, dates: DateDiff[]): string[] {
  if (dates.length < 2) return [];
  const readsItself = Object.values(job.sources).some((source) => source.job === job.name);
  const stops = job.sequential && dates.slice(0, -1).find(({ error }) => error);
  return [
    readsItself &&
      `${job.name} reads its own earlier dates, here as they are published. A backfill changes them as it goes, so only ${dates[0]?.date} is exact.`,
    stops && `${job.name} is sequential, so a backfill would stop at ${stops.date}, and change no later date.`,
    Object.values(job.outputs).some(({ mode }) => mode === 'if_empty') &&
      'Mode if_empty takes one date only, so a backfill would fail the others.',
  ].filter((warning) => typeof warning === 'string');
}

/** Says what a backfill of these dates from their landed input would change. It publishes and records nothing. */
export async function diffDates(
  context: ProjectContext,
  version: JobVersion,
  range: string[],
  options: DiffOptions,
): Promise<JobDiff> {
  const { job } = version;
  const [dates, not_compared]: [DateDiff[], JobDiff['not_compared']] = [[], {}];
  const kept = await openStaging(context.project);
  await inScratch(context.project, job.timezone, async (workspace) => {
    const targets = new Map<string, TargetDiff>();
    for (const [name, output] of Object.entries(job.outputs)) {
      const reason = whyNotCompared(output);
      if (reason) not_compared[name] = reason;
      else targets.set(name, new TargetDiff(job, name, await writerOf(context.project, output), workspace, options));
    }
    for (const date of range.toReversed()) {
      const diff = inDryRun(context, version, { date, kept }, (attempt, own) =>
        diffDate(attempt, own, targets, options.limit),
      );
      dates.push(await diff.finally(() => kept.close()));
    }
  });
  dates.reverse();
  const published = dates.filter(({ error }) => !error).map(({ date }) => date);
  const stale = await staleAfter(context, job, published);
  const ok = published.length === dates.length;
  return { job: job.name, ok, dates, stale, not_compared, warnings: warningsAbout(job, dates) };
}
