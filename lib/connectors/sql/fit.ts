import type { Column } from '../../core/columns';
import { changesAs, type Kind, kindOf, placesIn, sizesOf } from '../databases/columns';
import { type Loss, OWN_COMMENT, type TableColumn } from './database';

const NUMBERS: Kind[] = ['integer', 'decimal', 'float', 'double'];
const MOMENTS: Kind[] = ['date', 'datetime', 'instant'];

export const isOwn = (column: TableColumn): boolean => column.comment.startsWith(OWN_COMMENT);

/**
 * Whether a column on the server can take a result's column, for which `fresh` would be created.
 * One that Daybook created keeps its kind. Anyone else's takes whatever can be judged row by row.
 */
export function fits(held: TableColumn, offered: Column, fresh: TableColumn): boolean {
  if (isOwn(held)) return held.kind === fresh.kind && (held.scale ?? Infinity) >= (fresh.scale ?? 0);
  const from = kindOf(offered.type);
  const both = (kinds: Kind[]) => kinds.includes(from) && kinds.includes(held.kind);
  if (from === 'binary') return held.kind === 'binary';
  if (from === held.kind || from === 'text' || held.kind === 'text' || held.kind === 'other') return true;
  return both(MOMENTS) || both([...NUMBERS, 'boolean', 'json']);
}

const utcText = (instant: string) => `timezone('UTC', ${instant})::varchar`;

/** DuckDB SQL for the text that the server is sent. Bytes are hexadecimal, and an instant is in UTC. */
export function textFor(value: string, offered: Column, held: TableColumn): string {
  const from = kindOf(offered.type);
  const text = from === 'json' && offered.type !== 'JSON' ? `to_json(${value})::varchar` : `${value}::varchar`;
  if (held.kind === 'binary') return `hex(${from === 'binary' ? value : text})`;
  if (held.kind === 'instant') return `coalesce(${utcText(`try_cast(${value} as timestamptz)`)}, ${text})`;
  if (from === 'instant' && held.kind !== 'date') return utcText(value) + (held.kind === 'datetime' ? '' : ` || '+00'`);
  if (from === 'boolean' && [...NUMBERS, 'boolean'].includes(held.kind)) return `${value}::integer::varchar`;
  if (from !== 'integer' && held.kind === 'integer') return `regexp_replace(${text}, '^(-?\\d+)\\.0*$', '\\1')`;
  return text;
}

function mostPlaces({ type }: Column): number {
  const places: Partial<Record<Kind, number>> = { boolean: 0, integer: 0, date: 0, datetime: 6, instant: 6, time: 6 };
  if (type === 'TIMESTAMP_NS') return 9;
  return kindOf(type) === 'decimal' ? (sizesOf(type)[1] ?? 0) : (places[kindOf(type)] ?? Infinity);
}

const ISO = String.raw`\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?`;

/** The ways in which a server would round, cut or guess at this column's values and report no error. */
export function lossesOf(offered: Column, held: TableColumn): Loss[] {
  const from = kindOf(offered.type);
  const { kind, scale, length } = held;
  const losses = [...held.losses];
  const rounded = 'would be rounded';
  if (scale !== undefined && mostPlaces(offered) > scale) {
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
  if (MOMENTS.includes(kind) && from === 'text') {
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
