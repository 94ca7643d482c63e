import { join } from 'node:path';
import { HourlyWriter } from '../../lib/connectors/hourly';
import { outputSchema } from '../../lib/connectors/job-schema';
import { calendarDay, numberOfHour, startOfHour } from '../../lib/core/hours';
import { decideChange } from '../../lib/core/modes';
import { Session } from '../../lib/engine/session';
import { quoteText, readParquet } from '../../lib/engine/sql';
import { scratch } from '../support/scratch';

export const [D1, D2, D3] = ['2024-03-01', '2024-03-02', '2024-03-03'];

/** Runs `work` in a fresh workspace. The zone is not UTC, so that a value that depends on it shows. */
export const inWorkspace = (work, timezone = 'Europe/Paris') =>
  Session.use({ timezone }, (session) => work({ session, folder: scratch() }));

/** A query for rows of `id` and `name`, each written as `1a`. */
export function people(...rows) {
  const values = rows.map((row) => `(${Number.parseInt(row, 10)}, ${quoteText(row.replace(/^\d+/, ''))})`);
  return `select id::bigint as id, name from (values ${values.join(', ') || "(0, '')"}) as t(id, name) limit ${rows.length}`;
}

/** The rows of a query as sorted lines of `a|b|c`. */
export async function linesOf(session, query, columns = '*') {
  const rows = await session.rows(
    `select coalesce(columns(*)::varchar, 'null') from (select ${columns} from (${query}))`,
  );
  return rows.map((row) => Object.values(row).join('|')).sort();
}

/** Drives one destination the way that the write activity does. `open` makes it from an output's settings. */
export async function targetOf(open, { hoursIn, ...settings } = {}) {
  const output = outputSchema.parse(settings);
  const byDay = await open(output);
  const destination = hoursIn ? new HourlyWriter(byDay, hoursIn, output.mode) : byDay;

  async function resultOf({ session }, query, { date, batches }) {
    const file = join(scratch(), 'result.parquet');
    const part = hoursIn ? numberOfHour(hoursIn, date) : batches?.last;
    const stamps = [
      date && `date '${calendarDay(date)}' as processing_date`,
      part && `${part}::bigint as _batch`,
      hoursIn && `to_timestamp(${startOfHour(date) / 1000}) as processing_hour`,
    ];
    const select = ['*', ...stamps.filter(Boolean)].join(', ');
    const count = await session.run(`copy (select ${select} from (${query})) to ${quoteText(file)}`);
    return { file, count, columns: await session.describe(`from ${readParquet(file)}`) };
  }

  /** Stages a result, runs `between`, then commits. It gives the outcome, with the refused rows by position. */
  function write(query, { date = D1, token = 1, batches, reshape, between, approve, deciding } = {}) {
    return inWorkspace(async (workspace) => {
      const result = await resultOf(workspace, query, { date, batches });
      const intent = { mode: output.mode, key: output.key, target: 'the target', date, batches, token };
      const refused = new Map();
      let approved;
      const request = {
        ...result,
        date,
        token,
        batches,
        reshape,
        decide: async (targetState) => {
          await deciding?.();
          return decideChange(intent, targetState);
        },
        refuse: (row, reason) => refused.set(row, reason),
        approve: (outcome) => {
          expect(outcome.written + outcome.superseded + refused.size).toBe(result.count);
          approve?.(outcome);
          approved = outcome;
        },
      };
      const staged = await destination.stage(request, workspace);
      try {
        await between?.();
        const outcome = await staged.commit();
        expect(approved).toMatchObject({ written: outcome.written, superseded: outcome.superseded });
        return { ...outcome, refused };
      } finally {
        await staged.close();
      }
    });
  }

  /** The published rows as lines, or undefined when nothing was ever published. */
  const rows = (columns = 'id || name, processing_date', dates?) =>
    inWorkspace(async (workspace) => {
      const query = await destination.read(workspace, dates);
      return query && linesOf(workspace.session, query, columns);
    });

  const commits = () => inWorkspace((workspace) => destination.commits(workspace));
  return { write, rows, commits, audit: () => inWorkspace((workspace) => destination.audit(workspace)) };
}
