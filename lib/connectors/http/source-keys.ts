import { z } from 'zod';
import type { Source } from '../../core/schema/source';
import { flag, text } from '../../core/schema/values';
import { addressMistake, isWebAddress } from './address';

const WAYS = ['cursor', 'url', 'link', 'page', 'offset'] as const;

const paging = z
  .strictObject({
    cursor: text.optional().describe("Where a page keeps the next one's cursor, such as `meta.next`."),
    param: text.optional().describe('The query parameter that takes the `cursor`.'),
    url: text.optional().describe("Where a page keeps the next one's address, such as `links.next`."),
    link: flag.optional().describe('Follow the `Link` header. `next: link` is short for this.'),
    page: text.optional().describe('The query parameter that takes a page number, from 1 or from its value in `get`.'),
    offset: text.optional().describe('The query parameter that takes the number of records to skip.'),
    more: text.optional().describe('Where a page says whether another follows, such as `has_more`.'),
  })
  .refine((next) => WAYS.filter((way) => next[way]).length === 1, `give exactly one of: ${WAYS.join(', ')}.`)
  .refine(
    ({ cursor, param }) => !cursor === !param,
    'cursor and param go together, as in { cursor: meta.next, param: after }.',
  );
export type Paging = z.output<typeof paging>;

export const httpSourceKeys = {
  get: text
    .optional()
    .describe('What to get from an http connection, such as `/tickets?since={start}`. Values are URL-encoded.'),
  next: z
    .preprocess((value) => (typeof value === 'string' ? { [value]: true } : value), paging)
    .optional()
    .describe('How to find the next page of an HTTP source.'),
  total: text
    .optional()
    .describe('Where a page gives the number of records in all pages. Fewer or more fail the date.'),
};

export type HttpSource = Source & z.output<z.ZodObject<typeof httpSourceKeys>>;

export const isOverHttp = ({ get, path }: HttpSource): boolean => get !== undefined || isWebAddress(path);

/** What is wrong with a source's use of these keys: the key that is at fault, and what to do. */
export function* httpFaults(source: HttpSource): Generator<[key: string, message: string]> {
  const { path = '', get, connection, next, total, format = 'json' } = source;
  if (!isOverHttp(source)) {
    for (const key of ['next', 'total'] as const)
      if (source[key]) yield [key, `${key} is for a source that is read over HTTP. Remove it.`];
    return;
  }
  const mistake = isWebAddress(path) && addressMistake(path.replace(/\{[^{}]*\}/g, '1'));
  if (mistake) yield ['path', mistake];
  if (isWebAddress(path) && connection)
    yield ['path', 'a whole address takes no connection. With an http connection, write "get: /the/path".'];
  if (isWebAddress(get)) yield ['get', "give only the part that follows the connection's url, such as /tickets."];
  if (get && source.date_column) yield ['date_column', 'date_column slices a table. Put {start} and {end} in get.'];
  const looksIntoPages = total || (next && (!next.link || next.more));
  if (format === 'iceberg') yield ['format', 'an Iceberg table cannot be read over HTTP. Use a catalog connection.'];
  else if (looksIntoPages && !format.startsWith('json'))
    yield ['format', 'total and next look into JSON pages. Other formats can only be paged with "next: link".'];
}
