import { copyFile, link, mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Workspace } from '../../connectors/connector';
import { type FileReader, listingVersion, type Match, timeOf } from '../../connectors/files/source';
import { JobError } from '../../core/errors';
import { dayOf } from '../../core/job';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import { dateFor, namesakesIn, type TakenFile, type Takings } from '../../core/taken-files';
import type { DateEntry } from '../../ledger/entries';
import { TakenFiles } from '../../ledger/taken-files';
import type { Attempt } from '../attempt';
import { type Landed, landedAt } from '../land';
import { type Assignment, assign } from './assign';
import { type Standing, standingOf } from './calendar';
import { type Fetched, fingerprint } from './fingerprint';

/** Landed input. With `take: new`, `taken` is what the ledger knows each of its files by. */
export type TakenInput = Landed & { taken?: TakenFile[] };

/** A file that a date took, and a local copy of it. */
type Copy = Pick<Fetched, 'file' | 'path'>;

const copiesIn = ({ files, taken = [] }: TakenInput): Copy[] =>
  taken.map((file, index) => ({ file, path: files[index]?.path as string }));

/** A source with `take: new`, as one attempt at a date sees it. */
export class DropFolder {
  private readonly source: Source;
  private readonly path: string;
  private readonly ledger: TakenFiles;

  constructor(
    private readonly attempt: Attempt,
    private readonly name: string,
  ) {
    this.source = attempt.job.sources[name] as Source;
    this.path = this.source.path ?? '';
    this.ledger = new TakenFiles(attempt.context.ledger.database, attempt.job, name);
  }

  /** Lands the files that the date has or now gets. The ledger gives them to it before anything is published. */
  async land(reader: FileReader, matches: Match[], workspace: Workspace, previous?: DateEntry): Promise<TakenInput> {
    const { attempt, path } = this;
    const { date } = attempt.claim;
    const scratch = { ...workspace, folder: join(workspace.folder, 'scratch') };
    await mkdir(scratch.folder);
    const standingWith = await standingOf(attempt, scratch);
    const takings = await this.ledger.all();
    const wanted = this.worthFetching(matches, takings, standingWith(takings));
    const fetched = await this.fetch(reader, wanted, takings, scratch);
    const inFolder = new Set(fetched.map(({ file }) => file.sha256));
    const lacksSome = takings.get(date)?.files.some(({ sha256 }) => !inFolder.has(sha256));
    const kept = lacksSome ? await this.landedBefore(previous) : [];
    const landed = new Set(kept.map(({ file }) => file.sha256));

    let assignment: Assignment | undefined;
    await this.change((now) => {
      assignment = assign(now, { date, path, standing: standingWith(now), fetched, landed });
      return assignment.changes;
    });
    const taken = assignment?.changes.get(date)?.files ?? [];
    const copies = new Map([...kept, ...fetched].map((copy) => [copy.file.sha256, copy.path]));
    const files = taken.map(({ name }, index) => ({ name, path: join(workspace.folder, String(index)) }));
    for (const [index, file] of files.entries()) {
      const copy = copies.get(taken[index]?.sha256 as string) as string;
      await link(copy, file.path).catch(() => copyFile(copy, file.path));
    }
    await rm(scratch.folder, { recursive: true });
    return {
      files,
      taken,
      version: listingVersion(matches),
      warnings: assignment?.warnings,
      ...(files.length === 0 && { missing: `no new file matches ${path}` }),
    };
  }

  /** A replay publishes the landed files alone, so any that a crashed attempt took since are free again. */
  async keepOnly({ taken }: TakenInput): Promise<void> {
    if (!taken) return;
    const { job, claim } = this.attempt;
    await this.change((takings) => {
      const namesakesOf = namesakesIn(takings, this.path);
      for (const file of taken) {
        const rival = namesakesOf(file.name).find((it) => it.date !== claim.date && it.file.sha256 === file.sha256);
        if (!rival) continue;
        throw new JobError(
          `${file.name} of this date's landed input belongs to ${rival.date}. Run "daybook run ${job.name} --date ${claim.date}".`,
        );
      }
      return new Map([[claim.date, { path: takings.get(claim.date)?.path ?? this.path, files: taken }]]);
    });
  }

  /** Notes that the date's files could not be read, so that the next attempt lets go of those that were removed. */
  noteUnreadable(): Promise<void> {
    const { date } = this.attempt.claim;
    return this.change((takings) => {
      const taking = takings.get(date);
      return new Map(taking && [[date, { ...taking, isUnreadable: true }]]);
    });
  }

  private async change(decide: (takings: Takings) => Takings): Promise<void> {
    if (this.attempt.isDryRun) decide(await this.ledger.all());
    else await this.ledger.change(this.attempt.claim, decide);
  }

  /** The date's own files, and those that may be new to it. A file that another date has is known by its version. */
  private worthFetching(matches: Match[], takings: Takings, standing: Standing): Match[] {
    const { job, claim } = this.attempt;
    const namesakesOf = namesakesIn(takings, this.path);
    return matches.filter((match) => {
      const { name, version } = match;
      const namesakes = namesakesOf(name);
      if (namesakes.some(({ date }) => date === claim.date)) return true;
      if (namesakes.some(({ file }) => file.name === name && file.version === version)) return false;
      return dateFor(periodOf(job).containing(timeOf(match)), claim.date, standing) !== undefined;
    });
  }

  private async fetch(reader: FileReader, matches: Match[], takings: Takings, workspace: Workspace) {
    const { job, claim, context } = this.attempt;
    const { files } = await reader.land(dayOf(job, claim.date), workspace, matches);
    const namesakesOf = namesakesIn(takings, this.path);
    const fetched: Fetched[] = [];
    for (const [index, match] of matches.entries()) {
      const namesakes = namesakesOf(match.name).map(({ file }) => file);
      const reading = { source: this.source, signal: context.signal };
      const modifiedIn = periodOf(job).containing(timeOf(match));
      fetched.push({ ...(await fingerprint(match, files[index]?.path as string, namesakes, reading)), modifiedIn });
    }
    return fetched;
  }

  /** The files in all of the date's landed input, since the source may have had another name. */
  private async landedBefore(previous: DateEntry | undefined): Promise<Copy[]> {
    const { context } = this.attempt;
    const copies: Copy[] = [];
    for (const key of Object.values(previous?.landing?.keys ?? {}))
      if (await context.staging.fetch(key)) copies.push(...copiesIn(await landedAt(context, key, this.name)));
    return copies;
  }
}
