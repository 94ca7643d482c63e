import { mkdtemp, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Workspace } from '../../connectors/connector';
import { digest } from '../../core/digest';
import { JobError } from '../../core/errors';
import type { Source } from '../../core/schema/source';
import { MESSAGES } from '../../core/unit-rules';
import { formOfFile } from '../../engine/cells/file-form';
import { JSON_FORM } from '../../engine/cells/json-form';
import type { RecordForm } from '../../engine/cells/record-form';
import { KnownNames } from '../../engine/read/names';
import { type DateEntry, givenFor, leadingEntry } from '../../ledger/entries';
import { type KeptLetter, unitOfLetter } from '../../ledger/letters';
import { openStaging } from '../../project/connections';
import type { ProjectContext } from '../../project/context';
import { inScratch } from '../../project/scratch';
import type { Staging } from '../../storage/staging';
import { isPublished, type Landed, land, landedAt } from '../land';
import { pinsOf } from '../pins';
import { filesOf } from '../read';
import { type JobVersion, takeSnapshot } from '../snapshots';

/** Where a letter's record came from, and how a replay would read it: by the current job, with the date's params. */
export interface Origin {
  entry: DateEntry;
  version: JobVersion;
  /** Undefined for a row that a target refused. */
  source: Source | undefined;
  /** The columns that the record may have. */
  names: KnownNames;
  columns: string[];
}

/** Landed input never changes, and finding a file's dialect reads all of it. So the latest findings are kept. */
const landedFiles = new Map<string, { form: RecordForm; inputBytes: number }>();
const MOST_KEPT = 200;

export const isRejectedPart = (letter: KeptLetter): boolean => letter.error_type === 'rejected';

/** Traces one job's letters back to their landed input. */
export class LetterOrigins {
  private readonly versions = new Map<string, JobVersion>();
  private origins = { date: '', byPlace: new Map<string, Origin>() };

  private constructor(
    readonly context: ProjectContext & { staging: Staging },
    private readonly scratch: Workspace,
  ) {}

  static async use<T>(context: ProjectContext, job: string, work: (origins: LetterOrigins) => Promise<T>): Promise<T> {
    const { project, ledger } = context;
    const { timezone } = await project.job(job);
    const staging = await openStaging(project);
    return inScratch(project, timezone, (scratch) =>
      work(new LetterOrigins({ project, ledger, staging }, scratch)),
    ).finally(() => staging.close());
  }

  get session() {
    return this.scratch.session;
  }

  /** An empty folder, which is removed at the latest when `use` ends. */
  async workspace(): Promise<Workspace> {
    return { session: this.session, folder: await mkdtemp(join(this.scratch.folder, 'part-')) };
  }

  /** Letters that share an origin get the same object, as long as they are asked for date by date. */
  async of(letter: KeptLetter): Promise<Origin> {
    if (this.origins.date !== letter.date) {
      this.origins = { date: letter.date, byPlace: new Map() };
      await this.context.staging.close();
    }
    const place = JSON.stringify([letter.batch, letter.source, letter.stage === 'write']);
    const origin = this.origins.byPlace.get(place) ?? (await this.trace(letter));
    this.origins.byPlace.set(place, origin);
    return origin;
  }

  async landed(letter: KeptLetter, workspace: Workspace): Promise<Landed> {
    const origin = await this.of(letter);
    const { version, source } = origin;
    if (source && isPublished(source)) return land(this.context, version, source, letter.date, workspace);
    return landedAt(this.context, keyOf(origin, letter), letter.source);
  }

  /** The form of the letter's text. `inputBytes` is the size of its source's landed files, or 0 if it has none. */
  async formOf(letter: KeptLetter): Promise<{ form: RecordForm; inputBytes: number }> {
    const origin = await this.of(letter);
    const { source, version } = origin;
    if (!source || isPublished(source) || source.subscription || isRejectedPart(letter))
      return { form: JSON_FORM, inputBytes: 0 };
    const key = keyOf(origin, letter);
    const place = [this.context.project.dir, version.id, key, letter.file].join('\n');
    const known = landedFiles.get(place);
    if (known) return known;

    const files = filesOf(source, await landedAt(this.context, key, letter.source));
    const file = files.find(({ name }) => name === letter.file || letter.file?.startsWith(`${name}/`));
    if (!file) throw new JobError(`${letter.file} is not in the landed input of ${letter.date}.`);
    const pins = await pinsOf(this.context.ledger, version.job, letter.source);
    const form = await formOfFile({ file, name: letter.file }, { reading: source, pins }, await this.workspace());
    const sizes = await Promise.all(files.map(async ({ path }) => (await stat(path)).size));
    const found = { form, inputBytes: sizes.reduce((sum, size) => sum + size, 0) };
    if (landedFiles.size >= MOST_KEPT) landedFiles.clear();
    landedFiles.set(place, found);
    return found;
  }

  private async trace(letter: KeptLetter): Promise<Origin> {
    const { ledger } = this.context;
    const entries = await ledger.dates.entriesOf(unitOfLetter(letter));
    const entry = leadingEntry(entries.filter(({ receipt }) => receipt));
    if (!entry) throw new JobError(`${letter.date} has no receipt yet. Let its run end.`);
    const params = digest(givenFor(entry));
    const version = this.versions.get(params) ?? (await takeSnapshot(this.context, letter.job, givenFor(entry)));
    this.versions.set(params, version);
    if (letter.stage === 'write')
      return { entry, version, source: undefined, names: new KnownNames(undefined, {}), columns: [] };
    const source = version.job.sources[letter.source];
    if (!source) throw new JobError(`job ${letter.job} has no source "${letter.source}" any more.`);
    const pins = await pinsOf(ledger, version.job, letter.source);
    const columns = Object.keys(source.columns ?? pins);
    return { entry, version, source, names: new KnownNames(source.columns, pins), columns };
  }
}

function keyOf({ entry, source }: Origin, { job, date, source: name }: KeptLetter): string {
  const key = entry.landing?.keys[source?.subscription ? MESSAGES : name];
  if (key) return key;
  throw new JobError(`the landed input of ${date} has expired (keep_input). Run "daybook run ${job} --date ${date}".`);
}
