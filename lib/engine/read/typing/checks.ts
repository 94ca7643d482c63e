import type { Column } from '../../../core/columns';
import { JobError, messageOf } from '../../../core/errors';
import type { Session, Values } from '../../session';
import { noRows, quoteName } from '../../sql';
import { PROBLEM, storedName } from '../framing/frame';
import { namesIn, spellingsIn } from '../names';
import { type Problems, problemCode, shown } from './problems';
import { UNTYPED } from './types';

export class Checks {
  private readonly spelled: Column[];

  constructor(
    private readonly checks: Record<string, string>,
    private readonly columns: Column[],
  ) {
    const spell = spellingsIn(Object.values(checks).join('\n'));
    this.spelled = columns.map(({ name, type }) => ({ name: spell(name), type }));
  }

  /** DuckDB makes a join of an `in` with five values or more, and the rows then lose their order. */
  get mayReorder(): boolean {
    return Object.values(this.checks).some((condition) => /\bin\s*\(([^,]*,){4}/i.test(condition));
  }

  /** Names the first check that is no condition on one row. */
  async verify(session: Session, values: Values): Promise<void> {
    const tryOut = (conditions: string[]) =>
      session.run(`from (${noRows(this.spelled)}) where ${conditions.map(guarded).join(' and ')}`, values);
    const all = Object.values(this.checks);
    for (const condition of all) await this.findUntypedTimes(condition, () => tryOut([condition]));
    if (all.length > 1 && (await succeeds(tryOut(all)))) return;
    for (const [name, condition] of Object.entries(this.checks)) {
      try {
        await tryOut([condition]);
      } catch (error) {
        session.signal?.throwIfAborted();
        const reason = messageOf(error).split('\n\n')[0]?.replaceAll('\n', ' ');
        const hint = /TRY|WHERE clause/.test(reason ?? '')
          ? ' A check sees one row; use an output test to compare rows.'
          : '';
        throw new JobError(`the check "${name}" cannot run: ${reason}${hint}`);
      }
    }
  }

  /** `year(x)` cannot be bound to a bare NULL, so the untyped columns of such a check are tried as timestamps. */
  private async findUntypedTimes(condition: string, tryOut: () => Promise<unknown>): Promise<void> {
    const words = new Set(namesIn(condition).map((word) => word.toLowerCase()));
    const untyped = this.spelled.filter(({ name, type }) => type === UNTYPED && words.has(name.toLowerCase()));
    if (untyped.length === 0) return;
    for (const times of [[], ...untyped.map((column) => [column]), untyped]) {
      for (const column of untyped) column.type = times.includes(column) ? 'TIMESTAMP' : UNTYPED;
      if (await succeeds(tryOut())) return;
    }
    for (const column of untyped) column.type = UNTYPED;
  }

  /** The same rows, with a problem on those that fail a check. */
  over(typed: string, problems: Problems): string {
    const failures = Object.entries(this.checks).map(([name, condition]) => {
      const index = this.onlyColumnOf(condition);
      const column = this.columns[index]?.name;
      const value = column === undefined ? "''" : `${storedName(index)}::varchar`;
      const code = (type: string, outcome: string) => {
        const number = problems.add((text) => {
          const found = column === undefined ? '' : ` (${column} is ${text ? shown(text) : 'empty'})`;
          const message = `the check "${name}" ${outcome}: ${condition.trim()}${found}`;
          return { stage: 'validate', type, column, message };
        });
        return problemCode(number, value);
      };
      const [failed, broke] = [code('check_failed', 'failed'), code('check_error', 'raised an error')];
      return `case ${guarded(condition)} when true then null when false then ${failed} else ${broke} end`;
    });
    if (failures.length === 0) return typed;
    const named = this.spelled.map(
      ({ name, type }, index) =>
        `${this.columns[index]?.type === UNTYPED ? `null::${type}` : storedName(index)} as ${quoteName(name)}`,
    );
    // Outside a branch, DuckDB would lift a repeated part of a condition out of its `try`.
    return `select * exclude (${PROBLEM}),
        case when ${PROBLEM} is not null then ${PROBLEM} else coalesce(${failures.join(', ')}) end as ${PROBLEM}
      from (select *, ${named.join(', ')} from (${typed}))`;
  }

  /** The place of the one column that a condition names, or -1. */
  private onlyColumnOf(condition: string): number {
    const words = new Set(namesIn(condition).map((word) => word.toLowerCase()));
    const named = this.spelled.flatMap(({ name }, index) => (words.has(name.toLowerCase()) ? index : []));
    return named.length === 1 ? (named[0] as number) : -1;
  }
}

const succeeds = (attempt: Promise<unknown>): Promise<boolean> =>
  attempt.then(
    () => true,
    () => false,
  );

/** True or false, and null when the condition raises an error for the row. */
const guarded = (condition: string): string => `try(coalesce((${condition}\n)::boolean, true))`;
