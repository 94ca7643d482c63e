import type { LetterListing } from '../lib/core/repair';
import type { Progress } from '../lib/core/run';
import { counted, figure } from '../lib/core/words';

// The Markdown that the Web UI shows as a workflow's Current Details.

const LETTERS_SHOWN = 10;

/** An indented block, in which text from users stays text. */
const verbatim = (lines: string[]): string =>
  lines.flatMap((line) => line.split(/\r\n?|\n/).map((part) => `    ${part}`)).join('\n');

export function progressDetails(
  job: string,
  { total, done, failed, running, paused }: Progress,
  reasons: string[],
): string {
  return [
    `\`${job}\`: ${figure(done)} of ${counted(total, 'date')} done${failed > 0 ? `, ${figure(failed)} failed` : ''}.`,
    running.length > 0 && `Running: ${running.join(', ')}.`,
    paused && 'Paused: no further date starts until the signal `resume`.',
    verbatim(reasons),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function replayDetails(summary: string | undefined, listing: LetterListing | undefined): string {
  const { id = 'ID', date = 'YYYY-MM-DD' } = listing?.letters[0] ?? {};
  const payload = (name: string, does: string, input: object) => [
    `\`${name}\` ${does}:`,
    verbatim([JSON.stringify(input)]),
  ];
  const letters = listing?.letters.slice(0, LETTERS_SHOWN) ?? [];
  return [
    ...(summary ? ['**Last request**', verbatim([summary])] : []),
    listing && `**${counted(listing.open, 'open dead letter')}**`,
    verbatim(letters.map(({ id, date, where, reason }) => [id, date, where, reason].join('  '))),
    listing && listing.open > letters.length && 'The query `letters` lists more, and `daybook dlq list` all of them.',
    '**Send as an Update, which answers with the outcome, or as a signal**',
    ...payload('replay', 'with a corrected record', { fixes: [{ id, raw: 'THE CORRECTED RECORD' }] }),
    ...payload('replay', 'of some letters as they are', { ids: [id] }),
    ...payload('replay', 'of every open letter', {}),
    ...payload('retry', 'of a date, from its sources', { date }),
  ]
    .filter(Boolean)
    .join('\n\n');
}
