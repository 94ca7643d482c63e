import { describeCounts } from '../lib/core/repair';
import type { RepairOutcome } from '../workers/client/repair';
import type { ReplayOutcome } from '../workers/client/replay';
import { EXIT, type Invocation } from './invocation';
import { receiptTable, remarks } from './terminal/receipts';
import { printable, tell } from './terminal/text';

export function printReplay(
  { print, json }: Invocation,
  job: string,
  outcome: ReplayOutcome & Partial<RepairOutcome>,
): void {
  const { dates, rebuilt, failures, errors, problems, letters, stillOpen, notes = [] } = outcome;
  print({ job, dates, rebuilt, problems, letters }, () =>
    [
      dates.length > 0 ? receiptTable(job, dates) : `${job}: nothing was replayed.`,
      ...rebuilt.map((it) => `Rebuilt ${it.job}, which depends on it:\n${receiptTable(it.job, it.dates)}`),
      ...(letters ? [printable(describeCounts(letters, stillOpen?.[0]?.reason))] : []),
    ].join('\n\n'),
  );
  for (const line of [...(json ? remarks(failures) : []), ...errors, ...problems, ...notes]) tell(line);
  if (outcome.hasFailed) process.exitCode = EXIT.failed;
}
