import type { Column } from '../../core/columns';
import { widens } from '../../core/widening';
import { changesAs, type Kind, kindOf, placesIn, sizesOf } from '../databases/columns';
import { isOwn, type Loss, type TableColumn } from './table';

const NUMBERS: Kind[] = ['integer', 'decimal', 'float', 'double'];
const TEMPORAL: Kind[] = ['date', 'datetime', 'instant'];

/**
 * Whether `stored` can take the `incoming` column. `created` is the column that a new table would have for it.
 * Daybook's own columns must keep their kind. A user's column takes any kind whose values can be checked one by one.
 */
export function fits(stored: TableColumn, incoming: Column, created: TableColumn): boolean {
  if (isOwn(stored)) return stored.kind === created.kind && (stored.scale ?? Infinity) >= (created.scale ?? 0);
  const from = kindOf(incoming.type);
  const both = (kinds: Kind[]) => kinds.includes(from) && kinds.includes(stored.kind);
  if (from === 'binary') return stored.kind === 'binary';
  if (from === stored.kind || from === 'text' || stored.kind === 'text' || stored.kind === 'other') return true;
  return both(TEMPORAL) || both([...NUMBERS, 'boolean', 'json']);
}

/** Whether `stored` is Daybook's own column, and can become `wider` with no loss. */
export const mayWiden = (stored: TableColumn | undefined, wider: TableColumn): boolean =>
  stored !== undefined &&
  isOwn(stored) &&
  (widens(stored.type, wider.type) || (stored.kind === 'float' && wider.kind === 'double'));

const utcText = (instant: string) => `timezone('UTC', ${instant})::varchar`;

/** DuckDB SQL for the text that the server is sent. Bytes are hexadecimal, and an instant is in UTC. */
export function textFor(value: string, incoming: Column, stored: TableColumn): string {
  const from = kindOf(incoming.type);
  const text = from === 'json' && incoming.type !== 'JSON' ? `to_json(${value})::varchar` : `${value}::varchar`;
  if (stored.kind === 'binary') return `hex(${from === 'binary' ? value : text})`;
  if (stored.kind === 'instant') return `coalesce(${utcText(`try_cast(${value} as timestamptz)`)}, ${text})`;
  if (from === 'instant' && stored.kind !== 'date')
    return utcText(value) + (stored.kind === 'datetime' ? '' : ` || '+00'`);
  if (from === 'boolean' && [...NUMBERS, 'boolean'].includes(stored.kind)) return `${value}::integer::varchar`;
  if (from !== 'integer' && stored.kind === 'integer') return `regexp_replace(${text}, '^(-?\\d+)\\.0*$', '\\1')`;
  return text;
}

function mostPlaces({ type }: Column): number {
  const places: Partial<Record<Kind, number>> = { boolean: 0, integer: 0, date: 0, datetime: 6, instant: 6, time: 6 };
  if (type === 'TIMESTAMP_NS') return 9;
  return kindOf(type) === 'decimal' ? (sizesOf(type)[1] ?? 0) : (places[kindOf(type)] ?? Infinity);
}

const ISO = String.raw`\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?`;

/** The ways in which a server would round, cut or guess at this column's values and report no error. */
export function lossesOf(incoming: Column, stored: TableColumn): Loss[] {
  const from = kindOf(incoming.type);
  const { kind, scale, length } = stored;
  const losses = [...stored.losses];
  const rounded = 'would be rounded';
  if (scale !== undefined && mostPlaces(incoming) > scale) {
    losses.push({ when: (text) => `${placesIn(text)} > ${scale}`, message: rounded });
  }
  if ((kind === 'float' || kind === 'double') && from !== kind && from !== 'float') {
    const isExact = (text: string) =>
      from === 'double' ? `try_cast(${text} as float)::double = ${text}::double` : 'false';
    losses.push({ when: (text) => `${changesAs(kind, text)} and not ${isExact(text)}`, message: rounded });
  }
  if (kind === 'date' && from !== 'date') {
    const when = (text: string) => `regexp_matches(${text}, '^\\d+-\\d+-\\d+[T ][0:.]*[1-9]')`;
    losses.push({ when, message: 'would lose its time of day' });
  }
  if (TEMPORAL.includes(kind) && from === 'text') {
    const shape = kind === 'instant' ? String.raw`${ISO}(Z|[+-]\d\d(:?\d\d)?)?` : ISO;
    const when = (text: string) => `not regexp_full_match(${text}, '${shape}')`;
    losses.push({ when, message: 'is not in the ISO 8601 form' });
  }
  if (length !== undefined) {
    const when = (text: string) =>
      `strlen(${text}) > ${length} and length(${text}) > ${length} and length(rtrim(${text}, e' \\t\\n\\r')) <= ${length}`;
    losses.push({ when, message: 'would lose its trailing spaces' });
  }
  return losses;
}
