import type { TargetState } from '../../../core/modes';
import type { Workspace, Write } from '../../connector';
import { REVISION_MARKER } from '../../revision';
import { committedDates, heldToken } from '../commit-markers';
import { datesHeld } from '../read/audit';
import type { Table } from '../table';

export function targetStateOf(workspace: Workspace, table: Table, write: Write): TargetState {
  let dates: Promise<(string | null)[]> | undefined;
  const heldDates = () => {
    dates ??= datesHeld(workspace, table);
    return dates;
  };
  return {
    token: heldToken(table, write),
    tokenOf: async (batches) => heldToken(table, { date: write.date, batches }),
    revision: async () => heldToken(table, REVISION_MARKER),
    async newestDate() {
      return [...committedDates(table), ...(await heldDates())]
        .filter((date) => date !== null)
        .sort()
        .at(-1);
    },
    async holdsSeveralDates() {
      const held = new Set(await heldDates());
      return committedDates(table).filter((date) => held.has(date)).length > 1;
    },
    holdsOthers: async () => (await heldDates()).some((date) => date === null || date !== write.date),
  };
}
