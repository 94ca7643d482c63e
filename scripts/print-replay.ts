import type { ReplayOutcome } from '../workers/client/replay';
import { EXIT, type Invocation } from './invocation';
import { receiptTable, remarks } from './terminal/receipts';
import { tell } from './terminal/text';

export function printReplay({ print, json }: Invocation, job: string, outcome: ReplayOutcome): void {
  const { dates, rebuilt, failures, errors, problems } = outcome;
  print({ job, dates, rebuilt, problems }, () =>
    [
      dates.length > 0 ? receiptTable(job, dates) : `${job}: nothing was replayed.`,
      ...rebuilt.map((it) => `Rebuilt ${it.job}, which depends on it:\n${receiptTable(it.job, it.dates)}`),
    ].join('\n\n'),
  );
  for (const line of [...(json ? remarks(failures) : []), ...errors, ...problems]) tell(line);
  if (outcome.hasFailed) process.exitCode = EXIT.failed;
}
