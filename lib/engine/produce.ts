import { constants, copyFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Column, sameName } from '../core/columns';
import { JobError, messageOf } from '../core/errors';
import { calendarDay, isHour, isoInstant, numberOfHour, startOfHour } from '../core/hours';
import { isStamp, type Job } from '../core/job';
import { BATCH_COLUMN, DATE_COLUMN, HOUR_COLUMN } from '../core/modes';
import type { Unit } from '../core/run';
import type { Output } from '../core/schema/output';
import { explainParquetErrors } from './parquet-errors';
import { hideProvenanceFromStars, namesProvenance } from './provenance';
import { acceptedRows } from './read';
import { landedParts, NO_COLUMN } from './read/accepted';
import type { Accepted } from './read/request';
import { type Result, subquery, writeResult } from './result';
import type { Session, Values } from './session';
import { nameList, quoteName, quoteText, readParquet } from './sql';

/** A source as SQL sees it. */
export interface SourceTable {
  name: string;
  folder: string;
  accepted: Accepted;
  /** The number of records that it accepted. */
  count: number;
  untyped: string[];
}

export interface Produced extends Result {
  /** Columns of the query that are not in the file, since they have no type yet. */
  omitted: string[];
}

/** A column that Daybook adds to every row, with the SQL for its value. */
type Stamp = Column & { value: string };

const isNamed = (name: string) => (column: Column) => sameName(column.name, name);

/** Such an output has its date in the folder's name, so its result can be published without being written again. */
const isDatedByFolder = (output: Output) =>
  output.mode === 'append' && !!output.path && (output.format ?? 'parquet') === 'parquet';

/** Runs the SQL of a job's outputs for one date. */
export class Producer {
  /** Untyped columns that the SQL uses as dates or times. */
  private asTimes: string[] = [];

  constructor(
    private readonly session: Session,
    private readonly job: Job,
    private readonly unit: Unit,
    private readonly sources: SourceTable[],
    private readonly values: Values,
  ) {}

  produce(output: Output, file: string): Promise<Produced> {
    const landed = this.sources.flatMap(({ folder, accepted }) => landedParts(folder, accepted));
    return explainParquetErrors(this.session, landed, () => this.write(output, file));
  }

  private async write(output: Output, file: string): Promise<Produced> {
    const query = await this.queryOf(output);
    if (output.sql) await this.findUntypedTimes(query, output.sql);
    const queried = await this.describe(query);
    const hasColumns = queried.length > 0;
    // A delivered file has exactly the query's columns: no stamp is added, and no untyped one is left out.
    if (output.file && hasColumns)
      return {
        ...(await writeResult(this.session, { query, described: queried, values: this.values, file })),
        omitted: [],
      };
    for (const stamp of [this.dateStamp, ...this.hourStamp])
      if (queried.some(isNamed(stamp.name))) await this.checkOwnStamp(query, output, stamp);
    const own = queried.filter(
      ({ name }) => !isStamp(this.job, name) && !(this.unit.batches && sameName(name, BATCH_COLUMN)),
    );
    const from = hasColumns ? subquery(query) : '(select 1 where false)';
    const stamped = this.stamped(output, own, from);
    const result =
      (await this.copyLanded(output, stamped.described, file)) ??
      (await writeResult(this.session, { ...stamped, values: this.values, file }));

    const omitted = await this.untypedColumns(own, file);
    if (omitted.length === 0) return { ...result, omitted };
    const typed = result.columns.filter(({ name }) => own.some(isNamed(name)) && !omitted.includes(name));
    await rename(file, `${file}.wide`);
    return {
      ...(await writeResult(this.session, { ...this.stamped(output, typed, readParquet(`${file}.wide`)), file })),
      omitted,
    };
  }

  /** The result as its tests see it: with its date, and with null for the columns that were left out. */
  rowsOf(produced: Produced, file: string): string {
    const extra = produced.omitted.map((name) => `null as ${quoteName(name)}`);
    if (!produced.columns.some(isNamed(DATE_COLUMN))) extra.push(`${this.dateStamp.value} as ${DATE_COLUMN}`);
    return `select ${['*', ...extra].join(', ')} from ${readParquet(file)}`;
  }

  /** Makes each source a view, with its columns spelled as `sql` spells them. */
  async exposeSources(sql: string): Promise<void> {
    for (const { name, folder, accepted } of this.sources) {
      const rows = acceptedRows(folder, accepted, { provenance: namesProvenance(sql), sql, asTimes: this.asTimes });
      await this.session.run(`create or replace temp view ${quoteName(name)} as ${rows}`);
    }
  }

  /** A table that passes through unchanged landed as its own result. A link would let an edit of the output reach it. */
  private async copyLanded({ sql }: Output, columns: Column[], file: string): Promise<Result | undefined> {
    const [only] = this.sources;
    if (sql || !only?.accepted.isResult || !isDeepStrictEqual(columns, only.accepted.columns)) return undefined;
    await copyFile(join(only.folder, only.accepted.parts[0] as string), file, constants.COPYFILE_FICLONE);
    return { columns, count: only.count };
  }

  private async queryOf({ sql }: Output): Promise<string> {
    const [only] = this.sources;
    if (!sql) return only?.accepted.columns.length ? acceptedRows(only.folder, only.accepted) : '';
    await this.exposeSources(sql);
    const names = this.sources.map(({ name }) => name);
    return namesProvenance(sql) ? hideProvenanceFromStars(this.session, sql, names) : sql;
  }

  /** `year(x)` cannot be bound to a bare NULL, so each untyped column in turn is tried as a timestamp. */
  private async findUntypedTimes(query: string, sql: string): Promise<void> {
    const untyped = this.sources.flatMap((source) => source.untyped);
    if (untyped.length === 0) return;
    const errorWith = async (asTimes: string[]) => {
      this.asTimes = asTimes;
      await this.exposeSources(sql);
      return this.session.describe(`select * from ${subquery(query)}`, this.values).then(() => '', messageOf);
    };
    const isAboutNull = (error: string) => /best candidate function.*"NULL"/.test(error);
    let best = { names: [] as string[], error: await errorWith([]) };
    // The binder stops at its first complaint, so a column that did not help may do so once another has.
    for (let rest = untyped; isAboutNull(best.error) && rest.length > 0; ) {
      const names = [...best.names, rest[0] as string];
      const error = await errorWith(names);
      const helps = !error || (isAboutNull(error) && error !== best.error);
      if (helps) best = { names, error };
      rest = helps ? untyped.filter((name) => !names.includes(name)) : rest.slice(1);
    }
    if (this.asTimes !== best.names && this.asTimes.length > 0) await errorWith(best.names);
  }

  /** No columns stands for an empty result: SQL may fail to bind to a source that has never had any. */
  private async describe(query: string): Promise<Column[]> {
    const blank = this.sources.filter(({ accepted }) => accepted.columns.length === 0);
    const isEmptyDay = blank.length > 0 && this.sources.every(({ count }) => count === 0);
    if (!query) return [];
    try {
      const columns = await this.session.describe(`select * from ${subquery(query)}`, this.values);
      return isEmptyDay && columns.some(isNamed(NO_COLUMN)) ? [] : columns;
    } catch (error) {
      if (isEmptyDay) return [];
      if (!blank[0]) throw error;
      throw new JobError(
        `source "${blank[0].name}" has had no input yet, so its columns are not known. Declare them under "columns".`,
      );
    }
  }

  private async checkOwnStamp(query: string, { sql }: Output, { name, value }: Stamp): Promise<void> {
    // `*` over a window of another job's dates brings theirs along unasked.
    if (Object.values(this.job.sources).some((source) => source.job) && !sql?.toLowerCase().includes(name)) return;
    const others = `select count(*) from ${subquery(query)} where ${name}::varchar <> ${value}::varchar`;
    if ((await this.session.number(others, this.values)) === 0) return;
    throw new JobError(`its column ${name} holds other dates, and Daybook sets that column. Rename it in the sql.`);
  }

  private get dateStamp(): Stamp {
    return { name: DATE_COLUMN, type: 'DATE', value: `${quoteText(calendarDay(this.unit.date))}::date` };
  }

  /** None, unless the date is an hour. */
  private get hourStamp(): Stamp[] {
    if (!isHour(this.unit.date)) return [];
    const value = `${quoteText(isoInstant(startOfHour(this.unit.date)))}::timestamptz`;
    return [{ name: HOUR_COLUMN, type: 'TIMESTAMP WITH TIME ZONE', value }];
  }

  private stamped(output: Output, columns: Column[], from: string): { query: string; described: Column[] } {
    const { date, batches } = this.unit;
    const part = isHour(date) ? numberOfHour(this.job.timezone, date) : batches?.last;
    const partStamps = [
      ...this.hourStamp,
      ...(part ? [{ name: BATCH_COLUMN, type: 'BIGINT', value: `${part}::bigint` }] : []),
    ];
    const stamps = [
      ...(output.file ? [] : partStamps),
      ...(!isDatedByFolder(output) || columns.length === 0 ? [this.dateStamp] : []),
    ];
    const list = [...columns.map(({ name }) => quoteName(name)), ...stamps.map((it) => `${it.value} as ${it.name}`)];
    const described = [...columns, ...stamps.map(({ name, type }) => ({ name, type }))];
    return { query: `select ${list.join(', ')} from ${from}`, described };
  }

  /** A column that is null throughout may stem from an untyped one, and publishing it would fix a type that is a guess. */
  private async untypedColumns(columns: Column[], file: string): Promise<string[]> {
    if (this.sources.every(({ untyped }) => untyped.length === 0)) return [];
    const typed = this.sources.flatMap(({ accepted, untyped }) =>
      accepted.columns.filter(({ name }) => !untyped.includes(name)),
    );
    const doubtful = columns.map(({ name }) => name).filter((name) => !typed.some(isNamed(name)));
    if (doubtful.length === 0) return [];
    const [counts] = await this.session.rows(
      `select count(columns(*)) from (select ${nameList(doubtful)} from ${readParquet(file)})`,
    );
    return doubtful.filter((name) => counts?.[name] === 0n);
  }
}
