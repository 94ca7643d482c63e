import type { Audit, OutputWriter, Workspace } from '../connectors/connector';
import { calendarDay, hoursOf } from '../core/hours';
import type { Job, JobOutput } from '../core/job';
import { HOUR_COLUMN } from '../core/modes';
import { periodOf } from '../core/period';
import { isKeyed } from '../core/revisions';
import type { Commit } from './tally';

/**
 * Turns a target's counts by day into counts by hour. Counting hours means reading the rows, so that is done only for a
 * day whose total is not the ledger's. Of a merge only the total is checked, and its days are not divided.
 */
export async function rowsByHour(
  { job, output, commits }: { job: Job; output: JobOutput; commits: Commit[] },
  { rowsByDate: rowsByDay, damaged }: Audit,
  writer: OutputWriter,
  workspace: Workspace,
): Promise<Record<string, number>> {
  const written = new Map(commits.map(({ date, written }) => [date, written]));
  const counts: Record<string, number> = {};
  for (const [day, total] of Object.entries(rowsByDay)) {
    const hours = hoursOf(job.timezone, calendarDay(day)).names;
    const expected = hours.reduce((sum, hour) => sum + (written.get(hour) ?? 0), 0);
    // A damaged day cannot be read, and is reported whatever its counts.
    const isDamaged = damaged.some(({ date }) => date === day || date === '');
    if (isKeyed(output.mode)) {
      for (const [index, hour] of hours.entries()) counts[hour] = index === 0 ? total : 0;
    } else if (isDamaged || (output.mode === 'append' && expected === total)) {
      for (const hour of hours) if (written.get(hour)) counts[hour] = written.get(hour) as number;
    } else {
      const found = await workspace.session.rows<{ start: bigint | null; count: bigint }>(
        `select epoch_ms(${HOUR_COLUMN}) as start, count(*) as count from (${await writer.read(workspace, hours)}) group by 1`,
      );
      for (const { start, count } of found) {
        const hour = start === null ? day : periodOf(job).containing(Number(start));
        counts[hour] = (counts[hour] ?? 0) + Number(count);
      }
    }
  }
  return counts;
}
