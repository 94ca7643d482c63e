import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { OutputWriter, Workspace } from '../../connectors/connector';
import { type Column, sameName } from '../../core/columns';
import { UsageError } from '../../core/errors';
import { calendarDay, isHour, isoInstant, startOfHour } from '../../core/hours';
import { isStamp, type Job, type JobOutput } from '../../core/job';
import { DATE_COLUMN, decideChange, HOUR_COLUMN, type TargetState } from '../../core/modes';
import { compareRows, type RowChanges, sameKey } from '../../engine/compare-rows';
import { nameList, quoteText } from '../../engine/sql';
import { comparableRows } from './comparable';

export interface OutputDiff extends RowChanges {
  /** The columns that the result has and the target lacks, the reverse, and those of another type. */
  columns: { added: string[]; removed: string[]; retyped: { name: string; from: string; to: string }[] };
}

export interface DiffOptions {
  /** The columns that identify a row, in outputs that have no `key` of their own. */
  key?: string[] | undefined;
  /** How many rows of each kind to show, for each date and output. */
  limit: number;
}

/** Why the rows that a backfill would leave in this output cannot be worked out, if they cannot. */
export function whyNotCompared(output: JobOutput): string | undefined {
  if (output.file) return 'a delivered file is not read back';
  if (output.mode === 'history') return 'diff does not support mode history';
  return output.delete ? 'diff does not support `delete`' : undefined;
}

const find = (columns: Column[], name: string) => columns.find((column) => sameName(column.name, name));

/**
 * Works out what a backfill would do to one target. Dates are given newest first: a row that a later date of the range
 * would replace again is that date's change, so the dates' counts add up to the change of the whole target.
 */
export class TargetDiff {
  /** A query for all that the target holds. */
  private whole: Promise<string | undefined> | undefined;
  private isReplaced = false;
  /** The table of the keys that later dates would merge, once there is one. */
  private mergedKeys: string | undefined;

  constructor(
    private readonly job: Job,
    private readonly name: string,
    private readonly writer: OutputWriter,
    private readonly workspace: Workspace,
    private readonly options: DiffOptions,
  ) {}

  private get output(): JobOutput {
    return this.job.outputs[this.name] as JobOutput;
  }

  /** It throws if the output's mode would refuse the date. */
  async changeFor(date: string) {
    const { mode, key, target } = this.output;
    const count = async (sql: string) => {
      const held = await this.readWhole();
      const isDated = held && find(await this.workspace.session.describe(held), DATE_COLUMN);
      const dated = isDated ? held : `select *, null::date as ${DATE_COLUMN} from (${held})`;
      return held ? this.workspace.session.number(`select ${sql} from (${dated})`) : 0;
    };
    const state: Pick<TargetState, 'token' | 'newestDate' | 'holdsOthers' | 'holdsSeveralDates'> = {
      token: 0,
      newestDate: async () =>
        Object.keys(await this.writer.commits(await this.freshWorkspace()))
          .sort()
          .at(-1),
      holdsOthers: async () => (await count(`count(*) filter (${this.stampIs('is distinct from', date)})`)) > 0,
      holdsSeveralDates: async () => (await count(`count(distinct ${DATE_COLUMN})`)) > 1,
    };
    return decideChange({ mode, key, target, date, token: 0 }, state as TargetState);
  }

  /** `rows` is a query for the date's result. */
  async compare(date: string, rows: string): Promise<OutputDiff> {
    const change = await this.changeFor(date);
    if (change.kind === 'keep' || this.isReplaced) return this.diff(undefined, `from (${rows}) limit 0`);
    if (change.kind === 'upsert') return this.merge(date, rows, change.key);
    if (this.output.mode !== 'append') {
      this.isReplaced = true;
      return this.diff(await this.readWhole(), rows);
    }
    const workspace = await this.freshWorkspace();
    const diff = await this.diff(await this.writer.read(workspace, [date]), rows);
    await rm(workspace.folder, { recursive: true, force: true });
    return diff;
  }

  /** A merge removes nothing, and leaves a row that has a newer date as it is. */
  private async merge(date: string, rows: string, key: string[]): Promise<OutputDiff> {
    const { session } = this.workspace;
    const [held, columns] = [await this.readWhole(), await session.describe(rows)];
    if (!key.every((name) => find(columns, name))) return this.diff(undefined, rows);
    const join = (kind: string, a: string, b: string) =>
      `select a.* from (${a}) a ${kind} join (${b}) b on ${sameKey(key)}`;
    const keys = `select ${nameList(key)} from (${rows})`;
    let own = this.mergedKeys ? join('anti', rows, `from ${this.mergedKeys}`) : rows;
    const heldColumns = held ? await session.describe(held) : [];
    const isKeyed = held && key.every((name) => find(heldColumns, name));
    if (isKeyed && find(heldColumns, DATE_COLUMN))
      own = join('anti', own, `from (${held}) where ${this.stampIs('>', date)}`);
    const diff = await this.diff(isKeyed ? join('semi', held, own) : undefined, own);

    if ((await session.number(`select count(*) from (${keys})`)) === 0) return diff;
    const table = `_daybook_keys_${Object.keys(this.job.outputs).indexOf(this.name)}`;
    await session.run(this.mergedKeys ? `insert into ${table} ${keys}` : `create temp table ${table} as ${keys}`);
    this.mergedKeys = table;
    return diff;
  }

  private async diff(held: string | undefined, rows: string): Promise<OutputDiff> {
    const { session } = this.workspace;
    const ownColumns = async (query: string) =>
      (await session.describe(query)).filter(({ name }) => !isStamp(this.job, name));
    const after = await ownColumns(rows);
    const before = held ? await ownColumns(held) : after;
    const comparable = (columns: Column[], rows: string) => comparableRows(this.output, rows, columns, after);
    const changes = await compareRows(session, {
      before: comparable(before, held ?? `from (${rows}) limit 0`),
      after: comparable(after, rows),
      key: this.keyAmong([...before, ...after]),
      limit: this.options.limit,
    });
    const onlyIn = (these: Column[], those: Column[]) =>
      those.length > 0 && these.length > 0 ? these.map(({ name }) => name).filter((name) => !find(those, name)) : [];
    // A database has types of its own, and Iceberg has no JSON, so those differ from the result's without any edit.
    const retyped = (this.output.path ? after : []).flatMap(({ name, type }) => {
      const from = find(before, name)?.type ?? type;
      return from === type || (type === 'JSON' && from === 'VARCHAR') ? [] : [{ name, from, to: type }];
    });
    return { ...changes, columns: { added: onlyIn(after, before), removed: onlyIn(before, after), retyped } };
  }

  /** `--key` applies to the outputs that have its columns, of which a job's only output must be one. */
  private keyAmong(columns: Column[]): string[] | undefined {
    const key = this.output.key ?? this.options.key;
    const lacking = key?.find((name) => !find(columns, name));
    if (!lacking) return key;
    if (this.output.key || columns.length === 0 || Object.keys(this.job.outputs).length > 1) return undefined;
    const names = [...new Set(columns.map(({ name }) => name))].join(', ');
    throw new UsageError(`--key: output "${this.name}" has no column ${lacking}. Choose from ${names}.`);
  }

  /** Compares the date of a target's row with this one. */
  private stampIs(operator: string, date: string): string {
    if (!isHour(date)) return `${DATE_COLUMN}::date ${operator} ${quoteText(calendarDay(date))}::date`;
    return `epoch(${HOUR_COLUMN}) ${operator} epoch(${quoteText(isoInstant(startOfHour(date)))}::timestamptz)`;
  }

  private readWhole(): Promise<string | undefined> {
    this.whole ??= this.freshWorkspace().then((workspace) => this.writer.read(workspace));
    return this.whole;
  }

  private async freshWorkspace(): Promise<Workspace> {
    return { ...this.workspace, folder: await mkdtemp(join(this.workspace.folder, 'held-')) };
  }
}
