import type { Command } from 'commander';
import { counted } from '../../../lib/core/words';
import type { KeptLetter, LetterFilter, Reason } from '../../../lib/ledger/letters';
import { type Invocation, inProject, wholeNumber } from '../../invocation';
import { table } from '../../terminal/table';
import { emit, emitJsonArray } from '../../terminal/text';
import { filterOf, withFilters } from './filter';

const SHOWN_BY_DEFAULT = 20;

async function* upTo(limit: number, pages: AsyncIterable<KeptLetter[]>): AsyncGenerator<KeptLetter[]> {
  let left = limit;
  for await (const page of pages) {
    yield page.slice(0, left);
    left -= page.length;
    if (left <= 0) return;
  }
}

async function* asJson(pages: AsyncIterable<KeptLetter[]>): AsyncGenerator<string[]> {
  for await (const page of pages) yield page.map((letter) => JSON.stringify(letter));
}

function reasonTable(reasons: Reason[]): string {
  const dates = ({ first_date: first, last_date: last }: Reason) => (first === last ? first : `${first} to ${last}`);
  const rows = reasons.map((it) => [it.count, it.job, it.source, it.stage, it.error_type, it.column, dates(it)]);
  return table(['count', 'job', 'source', 'stage', 'type', 'column', 'dates'], rows);
}

async function printLetters({ ledger }: Invocation, filter: LetterFilter, limit: number): Promise<void> {
  const reasons = await ledger.letters.reasons(filter);
  const total = reasons.reduce((sum, { count }) => sum + count, 0);
  if (total === 0) return emit(`No ${filter.status ? `${filter.status} ` : ''}dead letters.\n`);
  const rows = [];
  for await (const page of upTo(limit, ledger.letters.pages(filter))) {
    rows.push(
      ...page.map((it) => [it.id, it.date, it.status, it.file ? `${it.file}:${it.line}` : it.source, it.error_message]),
    );
  }
  const job = filter.job ?? 'JOB';
  const lines = [
    table(['id', 'date', 'status', 'where', 'reason'], rows, { widest: 100 }),
    ...(total > rows.length
      ? [`… and ${counted(total - rows.length, 'more letter')}; --limit or --json shows them.`]
      : []),
    '',
    reasonTable(reasons),
    '',
    `Correct the job and run "daybook dlq replay ${job}"; or edit what "daybook dlq export ${job}" writes, and replay it with --fixes FILE.`,
  ];
  await emit(`${lines.join('\n')}\n`);
}

export function defineList(dlq: Command): void {
  const command = withFilters(dlq.command('list [job]').description('list the open dead letters'))
    .option('--summary', 'only count them by reason')
    .option(
      '--limit <n>',
      `show at most this many (default: ${SHOWN_BY_DEFAULT}, and all with --json)`,
      wholeNumber(1),
    );
  command.action((job: string | undefined, { summary, limit }) =>
    inProject(command, 'reads', async (invocation) => {
      const { letters } = invocation.ledger;
      const filter = await filterOf(invocation, job, command);
      if (summary) {
        const reasons = await letters.reasons(filter);
        return invocation.print(reasons, () => reasonTable(reasons));
      }
      if (!invocation.json) return printLetters(invocation, filter, limit ?? SHOWN_BY_DEFAULT);
      await emitJsonArray(asJson(upTo(limit ?? Number.POSITIVE_INFINITY, letters.pages(filter))));
    }),
  );
}
