import { digest } from '../../core/digest';
import { BATCH_COLUMN, type Change, DATE_COLUMN, type PartRange, spanOf, type TargetState } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import { quoteText, readParquet } from '../../engine/sql';
import { CommitLog, type FileChanges, WHOLE } from '../../storage/commit-log';
import { highestToken, overlap, withMarker } from '../../storage/commit-markers';
import type { ObjectStore } from '../../storage/object-store';
import type { Outcome, OutputWriter, Workspace, Write } from '../connector';
import { markersOf, removalsOf } from '../revision';
import { agree, refuseOtherLayout, replacedUnlogged } from './agreement';
import { type Contents, type DataFile, EMPTY, type FileFormat, rowsIn } from './contents';
import { decodeFiles } from './decode';
import { encodeFiles, type FileLayout, type Rows } from './encode';
import { withFreshNames } from './fresh-names';
import { auditPublished, commitsIn, fetchFiles, missingFile, readPublished, refuseAltered } from './published';
import { combine } from './upsert';

const MARKERS_PER_DATE = 128;

/** Parquet, CSV or JSON lines in a folder: one subfolder per date for `append`, else files for the whole output. */
export function folderWriter(folder: ObjectStore, output: Output): OutputWriter {
  const target = output.path ?? '';
  return {
    async stage(write, workspace) {
      const publication = new Publication(folder, output, write, workspace);
      return { commit: () => publication.commit(), close: async () => {} };
    },
    read: (workspace, dates, _asOf, batches) => readPublished(folder, target, workspace, dates, batches),
    async inventory(workspace) {
      const { state = EMPTY } = await new CommitLog<Contents>(folder, WHOLE).head();
      return { revision: revisionOf(state), rows: await readPublished(folder, target, workspace) };
    },
    commits: (_workspace, dates, isByPart) => commitsIn(folder, dates, isByPart),
    audit: (workspace) => auditPublished(folder, workspace),
  };
}

const revisionOf = ({ marks }: Contents): number => highestToken(marks.filter(({ date }) => date === ''));

/** A result that is bound for a date's folder may leave its date out, and can then be published as it is. */
function rowsOf({ file, columns, count, date, revision }: Write): Rows {
  const rows = {
    query: `from ${readParquet(file)}`,
    columns,
    ...(!revision && { date }),
    ready: { file, columns, count },
  };
  if (date === null || columns.some(({ name }) => name === DATE_COLUMN)) return rows;
  return {
    ...rows,
    query: `select *, ${quoteText(date)}::date as ${DATE_COLUMN} ${rows.query}`,
    columns: [...columns, { name: DATE_COLUMN, type: 'DATE' }],
  };
}

class Publication {
  private readonly target: string;
  private readonly layout: FileLayout;
  private readonly rows: Rows;

  constructor(
    private readonly folder: ObjectStore,
    output: Output,
    private readonly write: Write,
    private readonly workspace: Workspace,
  ) {
    const under = (output.mode === 'append' && write.date) || undefined;
    const format = (output.format ?? 'parquet') as FileFormat;
    this.target = output.path ?? '';
    this.layout = { format, partitionBy: output.partition_by, under, batches: under ? write.batches : undefined };
    this.rows = rowsOf(write);
  }

  async commit(): Promise<Outcome> {
    const scope = this.layout.under ?? WHOLE;
    const log = new CommitLog<Contents>(this.folder, scope);
    await refuseOtherLayout(this.folder, this.target, scope);
    for (;;) {
      const head = await log.head();
      const held = head.state ?? EMPTY;
      const unlogged = await replacedUnlogged(this.folder, this.target, this.layout, head.number === 0);
      const change = await this.write.decide(this.targetState(held));
      const next = await this.apply(change, held, unlogged, head.number + 1).catch(async (error) => {
        if (!(await log.hasMovedPast(head))) throw error;
      });
      if (!next) continue;
      const outcome: Outcome = { written: this.write.count - next.superseded, superseded: next.superseded };
      if (change.kind === 'upsert') {
        outcome.tally = { version: head.number + 1, rows: rowsIn(next.contents.files) };
        outcome.newKeys = outcome.tally.rows - rowsIn(held.files);
      }
      if (await log.append(head, this.marked(next.contents), next.changes, () => this.write.approve(outcome)))
        return outcome;
    }
  }

  private targetState(held: Contents): TargetState {
    const { files, marks } = held;
    const date = this.write.date ?? '';
    const own = marks.filter((mark) => mark.date === date);
    return {
      token: highestToken(own, this.write.batches),
      tokenOf: async (parts) => highestToken(own, parts),
      revision: async () => revisionOf(held),
      newestDate: async () =>
        marks
          .map((mark) => mark.date)
          .sort()
          .at(-1) || undefined,
      holdsSeveralDates: async () =>
        new Set(files.flatMap((file) => Object.keys(file.rowsByDate)).filter(Boolean)).size > 1,
      holdsOthers: async () => {
        for (const file of files) {
          const hasOthers = Object.keys(file.rowsByDate).some((other) => other !== date);
          if (hasOthers && (await this.folder.version(file.name))) return true;
        }
        const isForeign = (name: string) => !files.some((file) => file.name.split('/')[0] === name);
        return (await this.folder.list('')).some((name) => /\.(parquet|csv|jsonl)$|=/.test(name) && isForeign(name));
      },
    };
  }

  private marked(contents: Contents): Contents {
    const marks = markersOf(this.write).reduce((held, marker) => {
      const added = { ...marker, date: marker.date ?? '' };
      const own = held.filter(({ date }) => date === added.date);
      return [...held.filter(({ date }) => date !== added.date), ...withMarker(own, added, MARKERS_PER_DATE)];
    }, contents.marks);
    return { ...contents, marks };
  }

  private async apply(
    change: Change,
    held: Contents,
    unlogged: string[],
    number: number,
  ): Promise<{ contents: Contents; changes: FileChanges; superseded: number }> {
    const addsNothing = change.kind !== 'replace' && this.write.count === 0 && held.files.length > 0;
    if (change.kind === 'keep' || (addsNothing && !removalsOf(this.write))) {
      return { contents: held, changes: { add: [], delete: [] }, superseded: this.write.count };
    }
    const own = this.layout.batches;
    const isReplaced = (file: DataFile) => !own || (file.batches !== undefined && overlap(file.batches, own));
    const [replaced, kept] = [held.files.filter(isReplaced), held.files.filter((file) => !isReplaced(file))];
    const batches = own && spanOf([own, ...replaced.map((file) => file.batches)]);
    const { rows, superseded } = await this.rowsAfter(change, { ...held, files: replaced }, batches);
    const { shape, files: encoded } = await encodeFiles(this.workspace, rows, { ...this.layout, batches });
    const added = this.folder.mayDeleteLate ? withFreshNames(encoded, held.files, number) : encoded;
    if (this.layout.under && added.length > 0) {
      const { format, partitionBy, under } = this.layout;
      await agree(
        this.folder,
        this.target,
        { format, partitionBy, columns: shape.columns },
        kept.length ? undefined : under,
      );
    }
    const files = [...kept, ...added.map(({ local: _, ...file }) => file)];
    const keptShapes = Object.entries(held.shapes).filter(([key]) => kept.some((file) => file.shape === key));
    const names = new Set(files.map((file) => file.name));
    const former = [...held.files.map((file) => file.name), ...unlogged];
    return {
      contents: { ...held, files, shapes: { ...Object.fromEntries(keptShapes), [digest(shape)]: shape } },
      changes: { add: added, delete: former.filter((name) => !names.has(name)) },
      superseded,
    };
  }

  /** `span` is wider than the write's batches when they were compacted with others, whose rows must stay. */
  private async rowsAfter(
    change: Change,
    held: Contents,
    span?: PartRange,
  ): Promise<{ rows: Rows; superseded: number }> {
    const own = this.layout.batches;
    const isInside = own && span && (span.first < own.first || span.last > own.last);
    if ((change.kind === 'replace' && !isInside) || held.files.length === 0) return { rows: this.rows, superseded: 0 };
    const { found, missing } = await fetchFiles(this.folder, held.files, this.workspace);
    if (missing[0]) throw missingFile(this.target, missing[0]);
    if (change.kind === 'upsert' && this.write.date !== null) await refuseAltered(this.target, found);
    const rows = decodeFiles(held.shapes, found);
    return combine(this.workspace.session, {
      target: this.target,
      held: isInside ? `from (${rows}) where ${BATCH_COLUMN} not between ${own.first} and ${own.last}` : rows,
      fresh: this.rows,
      removals: removalsOf(this.write),
      key: change.kind === 'upsert' ? change.key : undefined,
    });
  }
}
