import type { TargetState } from '../../../core/modes';
import type { Session } from '../../../engine/session';
import type { Write } from '../../connector';
import { committedDates, heldToken } from '../commit-markers';
import { countByDate } from '../read/audit';
import { selectFiles } from '../read/pruning';
import type { Table } from '../table';

export function targetStateOf(session: Session, table: Table, write: Write): TargetState {
  let counts: ReturnType<typeof countByDate> | undefined;
  const heldDates = async () => {
    counts ??= countByDate(session, table, await selectFiles(table, table.current, []));
    return [...(await counts).keys()];
  };
  return {
    token: heldToken(table, write),
    tokenOf: async (batches) => heldToken(table, { date: write.date, batches }),
    async newestDate() {
      const dates = [...committedDates(table), ...(await heldDates())];
      return dates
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
