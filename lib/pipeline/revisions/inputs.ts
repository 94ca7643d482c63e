import { type Column, sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import { dayOf, isStamp, type JobOutput } from '../../core/job';
import { DATE_COLUMN } from '../../core/modes';
import { VALID_FROM, VALID_TO } from '../../core/revisions';
import { suggest } from '../../core/words';
import { acceptedRows } from '../../engine/read';
import { dayValues, type Session } from '../../engine/session';
import { noRows, quoteName, readParquet } from '../../engine/sql';
import { blaming } from '../../engine/sql-errors';
import { type Attempt, resultIn, type StagedResult } from '../attempt';
import type { Cells } from './cells';
import { define, type Given } from './draft';
import { type Timeline, UNDATED } from './timeline';

const has = (columns: Column[], name: string): boolean => columns.some((column) => sameName(column.name, name));

/** An output's result and its `missing` source, on their way into the tables that `Given` describes. */
export class Inputs {
  readonly output: JobOutput;
  readonly result: StagedResult;
  /** The result's columns, less its stamps. An empty day may have none. */
  readonly columns: Column[];

  constructor(
    private readonly attempt: Attempt,
    private readonly session: Session,
    private readonly name: string,
  ) {
    this.output = attempt.job.outputs[name] as JobOutput;
    this.result = attempt.draft.results[name] as StagedResult;
    this.columns = this.result.columns.filter((column) => !isStamp(attempt.job, column.name));
  }

  async rows(): Promise<Given['result']> {
    const { key, columns, omitted } = this.result;
    const file = readParquet(resultIn(await this.attempt.folder(key)));
    const names = columns.map(({ name }) => quoteName(name));
    const list = [...names, ...omitted.map((name) => `null as ${quoteName(name)}`)];
    const query = `select ${list}, _daybook_row - 1 as _daybook_row from ${file} with ordinality as t(${names}, _daybook_row)`;
    return { query, columns };
  }

  /** Fails on a mistake in the output's settings that shows only with the result at hand. */
  async check(): Promise<void> {
    const { name, output, columns, result } = this;
    const taken = output.mode === 'history' && [VALID_FROM, VALID_TO].find((column) => has(columns, column));
    if (taken)
      throw new JobError(`output "${name}" has a column ${taken}, which mode history sets. Rename it in the sql.`);
    const known = [...columns.map((column) => column.name), ...result.omitted];
    const unknown = output.track?.find((column) => !known.some((other) => sameName(other, column)));
    if (unknown && result.count > 0)
      throw new JobError(`output "${name}" tracks "${unknown}", which its result lacks. ${suggest(unknown, known)}`);
    await this.withWhen((query, values) =>
      this.session.number(`select count(*) from (${query}) where _daybook_gone`, values),
    );
    await this.sourceKeys();
  }

  private async withWhen<T>(use: (query: string, values: ReturnType<typeof dayValues>) => Promise<T>): Promise<T> {
    const { job, claim } = this.attempt;
    const when = (this.result.count > 0 && this.output.delete?.when) || 'false';
    const query = `select *, (${when}\n) is true as _daybook_gone from (${(await this.rows()).query})`;
    return blaming(`delete.when of output "${this.name}"`, () => use(query, dayValues(dayOf(job, claim.date))));
  }

  /** The rows of the `missing` source, if there is one and it has any. */
  private async sourceKeys(): Promise<{ query: string; columns: Column[] } | undefined> {
    const { attempt, output } = this;
    const name = output.delete?.missing;
    const source =
      typeof name === 'string' && attempt.draft.receipt.sources[name]?.accepted && attempt.draft.sources[name];
    if (!source) return undefined;
    const { columns } = source.accepted;
    const lacking = output.key?.find((column) => !has(columns, column));
    if (lacking) {
      throw new JobError(
        `source "${name}" has no column "${lacking}", so output "${this.name}" cannot look for its keys there. Give the source the key's columns, under the same names.`,
      );
    }
    return { query: acceptedRows(await attempt.folder(source.key), source.accepted), columns };
  }

  /** Makes `_today` and `_present`. `refused` are positions in the result. */
  async defineDate({ cells, reading }: Pick<Given, 'cells' | 'reading'>, refused: number[]): Promise<void> {
    const { session } = this;
    await session.run(
      `create or replace temp table _left as select unnest(from_json($rows::varchar, '["BIGINT"]')) as _row`,
      {
        rows: JSON.stringify(refused),
      },
    );
    const list = `${cells.takenFrom(this.columns)}, _daybook_row as _row, _daybook_gone as _gone`;
    await this.withWhen((query, values) =>
      session.run(
        `create or replace temp table _result as select ${list} from (${query}) where ${!reading.isIgnored}`,
        values,
      ),
    );
    await session.run('create or replace temp view _today as from _result anti join _left using (_row)');
    const isMade = reading.comparison === 'made';
    const source = isMade && (await this.sourceKeys());
    const keys = [
      `select ${cells.key} from _result semi join _left using (_row) where ${isMade}`,
      ...(source ? [`select ${cells.takenFrom(source.columns, cells.key)} from (${source.query})`] : []),
    ];
    await blaming(`the comparison of keys for output "${this.name}"`, () =>
      define(session, '_present', `from (${keys.join(' union ')}) where ${hasKey(cells)}`),
    );
  }
}

const hasKey = ({ key }: Cells): string => key.map((cell) => `${cell} is not null`).join(' and ');

/** The columns of the target that a revision needs. */
export const heldColumnsOf = ({ key = [], mode }: JobOutput, timeline: Timeline): string[] => [
  ...new Set([...key, DATE_COLUMN, timeline.column, ...(mode === 'history' ? [VALID_FROM, VALID_TO] : [])]),
];

/** Makes `_held` from a query for the target's rows. Gives how many of them have a date, and so count in a tally. */
export async function defineHeld(
  { session, cells, timeline, output }: Pick<Given, 'session' | 'cells' | 'timeline' | 'output'>,
  { query, columns }: { query: string | undefined; columns: Column[] },
): Promise<number> {
  const rows = `(${query ?? noRows(cells.columns)})`;
  const valueIn = (name: string) => (has(columns, name) ? name : 'null');
  const time = timeline.timeIn(valueIn(output.mode === 'history' ? VALID_FROM : timeline.column));
  const until = timeline.timeIn(output.mode === 'history' ? valueIn(VALID_TO) : 'null');
  const list = `${cells.takenFrom(columns, cells.key)}, coalesce(${time}, ${UNDATED}) as _time`;
  const held = `select ${list}${output.mode === 'history' ? `, ${until} as _until` : ''} from ${rows}`;
  await blaming(`reading the keys of ${output.target}`, () =>
    define(session, '_held', `from (${held}) where ${hasKey(cells)}`),
  );
  return session.number(`select count(${valueIn(DATE_COLUMN)}) from ${rows}`);
}
