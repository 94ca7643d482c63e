import type { Audit } from '../connectors/connector';
import { isStream, type Job, type JobOutput } from '../core/job';
import { isKeyed, isRevised } from '../core/revisions';
import { counted } from '../core/words';
import { type DateEntry, MARKED } from '../ledger/entries';
import { type Commit, commitsTo, mergeHistory } from './tally';

export interface Finding {
  date: string;
  problem: string;
  /** What to do, in a sentence. */
  remedy: string;
}

/** What a target says of itself. */
export interface Evidence extends Audit {
  /** The token of each date that Daybook committed there. */
  tokens: Record<string, number>;
}

const shellWord = (word: string): string =>
  /^[\w=.,:/@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** A command for the job, with the params that chose its targets. */
function commandFor(job: Job, command: string, flags: string): string {
  const params = Object.keys(job.given).map((name) => `--param ${shellWord(`${name}=${job.shownParams[name]}`)}`);
  return `"${['daybook', command, job.name, flags, ...params].join(' ')}"`;
}

const FROM_BACKUP = "Restore the ledger and the target from the same time: a stream's messages cannot be read again.";

export const runAgain = (job: Job, date: string): string =>
  isStream(job) ? FROM_BACKUP : `Run ${commandFor(job, 'run', `--date ${date}`)}.`;

/** Compares one output's target with the ledger. */
export class Comparison {
  readonly commits: Commit[];
  private readonly commitsByDate = new Map<string, Commit[]>();
  /** Every date that the ledger or the target knows of, in order. */
  private readonly dates: string[];

  constructor(
    private readonly job: Job,
    private readonly output: JobOutput,
    private readonly entries: DateEntry[],
    private readonly evidence: Evidence,
  ) {
    this.commits = commitsTo(output.target, entries);
    for (const commit of this.commits)
      this.commitsByDate.set(commit.date, [...(this.commitsByDate.get(commit.date) ?? []), commit]);
    this.dates = [...new Set([...this.commits.map(({ date }) => date), ...Object.keys(evidence.tokens)])].sort();
  }

  /** While other dates are being merged, the total may rightly be above the ledger's, or with deletes below it. */
  findings(isBusy: boolean): Finding[] {
    const damage = this.damage();
    const unrecorded = [...this.unrecorded()];
    const mayHoldMore = isBusy || this.dates.some((date) => this.isUnrecorded(date));
    const counts = isKeyed(this.output.mode) ? this.total(mayHoldMore) : this.countsByDate();
    const all = [...damage, ...unrecorded, ...counts];
    // No date can be run into a target that needs rebuilding, and rebuilding it mends everything else.
    const { rebuild } = this;
    return all.some(({ remedy }) => remedy === rebuild) ? all.map((found) => ({ ...found, remedy: rebuild })) : all;
  }

  private get backfill(): string {
    const own = this.dates.filter((date) => this.isWithinJob(date));
    return commandFor(this.job, 'backfill', `--from ${own[0] ?? 'DATE'} --to ${own.at(-1) ?? 'DATE'}`);
  }

  private get rebuild(): string {
    if (isStream(this.job)) return FROM_BACKUP;
    return `Restore ${this.output.target}; or, if the input is still there, remove it and run ${this.backfill}.`;
  }

  private isWithinJob(date: string): boolean {
    return date >= (this.job.start_date ?? date) && date <= (this.job.end_date ?? date);
  }

  private says(expected: number, found: number): string {
    return `the ledger says ${counted(expected, 'row')}, and ${this.output.target} holds ${found}`;
  }

  private damage(): Finding[] {
    const remedies = { rebuild: this.rebuild, removal: 'Move that file out of the folder.' };
    return this.evidence.damaged.map(
      ({ date, reason, needs = this.output.mode === 'append' ? undefined : 'rebuild' }) => ({
        date: date || (this.dates.at(-1) ?? ''),
        problem: reason,
        remedy: needs ? remedies[needs] : runAgain(this.job, date),
      }),
    );
  }

  /** Whether the target has a commit of the date that is newer than any in the ledger. */
  private isUnrecorded(date: string): boolean {
    const own = this.commitsByDate.get(date) ?? [];
    // Compacting a stream's batches commits them again, under a token that the ledger does not keep.
    const token = this.evidence.tokens[date] ?? 0;
    return token > 0 && own.every((commit) => !commit.isPart && commit.token < token);
  }

  /** The dates whose last commit in the target is not the ledger's. A date that was marked is taken as it is. */
  private *unrecorded(): Generator<Finding> {
    const { job, output, evidence } = this;
    const marked = new Set(this.entries.filter(({ jobHash }) => jobHash === MARKED).map(({ date }) => date));
    const recorded = new Map(this.commits.map((commit) => [commit.date, commit]));
    for (const date of this.dates.filter((date) => this.isWithinJob(date) && !marked.has(date))) {
      const [commit, token, holdsRows] = [recorded.get(date), evidence.tokens[date], date in evidence.rowsByDate];
      if (output.mode === 'overwrite' && !holdsRows && date !== this.dates.at(-1)) continue;
      const remedy = runAgain(job, date);
      if (this.isUnrecorded(date)) {
        const what = commit
          ? 'a newer run of this date than the ledger knows'
          : 'a run of this date that the ledger lacks';
        const mark = `"daybook mark ${job.name} --from ${date} --to ${date} --as succeeded"`;
        const otherwise = ` If its input is gone, take the rows as they are with ${mark}.`;
        yield { date, problem: `${output.target} has ${what}`, remedy: isStream(job) ? remedy : remedy + otherwise };
      } else if (commit && !commit.isPart) {
        // A database may have lost only its markers, so a date without one counts when its rows are gone too.
        const isGone = token === undefined && isKeyed(output.mode) && commit.written > 0 && !holdsRows;
        if (isGone || (token !== undefined && token < commit.token))
          yield { date, problem: `${output.target} lacks the last run of this date`, remedy };
      }
    }
  }

  private *total(mayHoldMore: boolean): Generator<Finding> {
    const { job, output, evidence } = this;
    const { doubted, fullest } = mergeHistory(this.commits);
    const mergeAgain = isStream(job) ? FROM_BACKUP : `Merge every date again with ${this.backfill}.`;
    for (const { date } of doubted.filter(({ written, superseded }) => written + superseded > 0))
      yield { date, problem: `${output.target} has lost rows since this date was merged`, remedy: mergeAgain };
    if (!fullest?.tally) return;
    const total = Object.values(evidence.rowsByDate).reduce((sum, rows) => sum + rows, 0);
    const problem = `after this date, the last to be merged, ${this.says(fullest.tally.rows, total)}`;
    if (mayHoldMore && isRevised(output)) return;
    if (total < fullest.tally.rows) yield { date: fullest.date, problem, remedy: mergeAgain };
    if (total > fullest.tally.rows && !mayHoldMore) yield { date: fullest.date, problem, remedy: this.rebuild };
  }

  private *countsByDate(): Generator<Finding> {
    const { job, output, evidence, commits } = this;
    const expected = new Map<string, number>();
    for (const { date, written } of commits) expected.set(date, (expected.get(date) ?? 0) + written);
    const standing =
      output.mode === 'overwrite' ? this.dates.at(-1) : commits.toSorted((a, b) => a.token - b.token).at(-1)?.date;
    for (const [date, written] of expected) {
      const wanted = output.mode === 'append' || date === standing ? written : 0;
      const found = evidence.rowsByDate[date] ?? 0;
      // Rows of a date that should have been replaced were written in another mode, and no run removes them.
      const isLeftOver = output.mode !== 'append' && date !== standing;
      if (wanted !== found)
        yield { date, problem: this.says(wanted, found), remedy: isLeftOver ? this.rebuild : runAgain(job, date) };
    }
  }
}
