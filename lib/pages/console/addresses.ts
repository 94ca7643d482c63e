import type { LetterFilter } from '../../ledger/letters';

/** The console's page of the letters that match. */
export function lettersPage(query: LetterFilter & { page?: string | undefined }): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => typeof entry[1] === 'string');
  return `letters?${new URLSearchParams(given)}`;
}
