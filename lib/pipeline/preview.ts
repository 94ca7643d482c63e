import type { Column } from '../core/columns';
import { fullMessageOf, JobError, MissingInputError } from '../core/errors';
import type { FoundLetter } from '../core/letters';
import type { SourceReceipt } from '../core/receipt';
import { type JsonRow, jsonRows } from '../engine/json-rows';
import { Producer } from '../engine/produce';
import type { Session } from '../engine/session';
import { readParquet } from '../engine/sql';
import type { ProjectContext } from '../project/context';
import { type Attempt, lettersIn, resultIn } from './attempt';
import { type DryRun, inDryRun } from './dry-run';
import type { RevisionPreview } from './revisions';
import type { JobVersion } from './snapshots';

export interface Preview {
  job: string;
  date: string;
  sources: Record<string, SourceReceipt & { columns: Column[]; dead_letters: FoundLetter[] }>;
  outputs: Record<
    string,
    { target: string; produced: number; columns: Column[]; rows: JsonRow[] } & Partial<RevisionPreview>
  >;
  warnings: string[];
  /** Why a run would fail. The sources and outputs are then those that came before the failure. */
  error: string | null;
}

async function firstLetters(folder: string, limit: number): Promise<FoundLetter[]> {
  for await (const findings of lettersIn(folder).read()) {
    return findings.filter((finding): finding is FoundLetter => !('fixed' in finding)).slice(0, limit);
  }
  return [];
}

/** Takes the steps that come before publishing, and says why one failed if it did. */
async function failureOf(
  attempt: DryRun,
  session: Session,
  revisions: Map<string, RevisionPreview>,
): Promise<string | null> {
  try {
    await attempt.rehearse(session, revisions);
    return null;
  } catch (error) {
    if (error instanceof MissingInputError && Object.keys(attempt.draft.sources).length === 0)
      throw new MissingInputError(`${error.message} To preview another date, give --date.`);
    if (!(error instanceof JobError) || Object.keys(attempt.draft.sources).length === 0) throw error;
    return attempt.context.project.environment.redact(fullMessageOf(error));
  }
}

async function samples(
  attempt: Attempt,
  session: Session,
  limit: number,
): Promise<Pick<Preview, 'sources' | 'outputs'>> {
  const { job, claim, draft } = attempt;
  const seen: Pick<Preview, 'sources' | 'outputs'> = { sources: {}, outputs: {} };
  for (const [name, { key, accepted }] of Object.entries(draft.sources)) {
    const dead_letters = await firstLetters(await attempt.folder(key), limit);
    seen.sources[name] = { ...(draft.receipt.sources[name] as SourceReceipt), columns: accepted.columns, dead_letters };
  }
  const producer = new Producer(session, job, claim, [], {});
  for (const [name, result] of Object.entries(draft.results)) {
    const file = resultIn(await attempt.folder(result.key));
    const query = job.outputs[name]?.file
      ? `from ${readParquet(file)}`
      : producer.rowsOf({ ...result, omitted: [] }, file);
    const { columns, chunks } = await jsonRows(session, `${query} limit ${limit}`);
    const rows: JsonRow[] = [];
    for await (const chunk of chunks) rows.push(...chunk);
    seen.outputs[name] = { target: job.outputs[name]?.target ?? '', produced: result.count, columns, rows };
  }
  return seen;
}

/** Reads a date and runs its SQL and tests as a run would, but publishes, pins and records nothing. */
export function preview(context: ProjectContext, version: JobVersion, date: string, limit: number): Promise<Preview> {
  const unit = { job: version.job.name, date };
  return inDryRun(context, version, { date }, async (attempt, { session }) => {
    const revisions = new Map<string, RevisionPreview>();
    const error = await failureOf(attempt, session, revisions);
    const seen = await samples(attempt, session, limit);
    for (const [name, output] of Object.entries(seen.outputs)) Object.assign(output, revisions.get(name));
    return { ...unit, ...seen, warnings: attempt.draft.receipt.warnings ?? [], error };
  });
}
