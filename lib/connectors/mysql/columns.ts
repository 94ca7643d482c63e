import type { Column } from '../../core/columns';
import { quoteText } from '../../engine/sql';
import { changesAs, INSTANT, type Kind, kindIn, kindOf, sizesOf } from '../databases/columns';
import { type Loss, OWN_COMMENT, type TableColumn } from '../sql/table';

/** MariaDB and MySQL name a few things differently. */
export interface Flavor {
  isMariadb: boolean;
  /** Compares text by its characters alone: case, accents and trailing spaces all count. */
  exactCollation: string;
}

const KINDS: [RegExp, Kind][] = [
  [/^(\w*int\b(?<!point)|bit|year|decimal\(\d+,0\))/, 'integer'],
  [/^decimal/, 'decimal'],
  [/^float/, 'float'],
  [/^double/, 'double'],
  [/^(\w*char|\w*text|enum|set)/, 'text'],
  [/^(\w*binary|\w*blob|geom|point|linestring|polygon|multi)/, 'binary'],
  [/^datetime/, 'datetime'],
  [/^date/, 'date'],
  [/^timestamp/, 'instant'],
  [/^time/, 'time'],
  [/^json/, 'json'],
];

/** DuckDB types that a MySQL type cannot express. The column's comment records them, as in `daybook: BOOLEAN`. */
const COMMENTED_TYPES = ['BOOLEAN', 'JSON', 'TIME', INSTANT];
const commentFor = (type: string | undefined) => (type ? `${OWN_COMMENT}: ${type}` : OWN_COMMENT);
export const notedType = (comment: string | undefined) => COMMENTED_TYPES.find((type) => commentFor(type) === comment);

const LONG_NUMBERS = String.raw`regexp_extract_all(regexp_replace(TEXT, '"(?:[^"\\]|\\.)*"', '', 'g'), '-?\d[\d.eE+-]{15,}')`;

function lossesIn(type: string, kind: Kind, flavor: Flavor): Loss[] {
  if (/^(enum|set)/.test(type)) {
    const when = (text: string) =>
      `regexp_full_match(${text}, '\\d+') and not contains(${quoteText(type)}, '''' || ${text} || '''')`;
    return [{ when, message: 'would be taken for the number of a choice' }];
  }
  if (type.startsWith('year'))
    return [{ when: (text) => `length(${text}) < 4`, message: 'would be taken for another year' }];
  if (type.startsWith('binary')) {
    const hexDigits = 2 * (sizesOf(type)[0] ?? 1);
    return [{ when: (hex) => `length(${hex}) < ${hexDigits}`, message: 'would be padded with zeros' }];
  }
  if (kind !== 'json' || flavor.isMariadb) return [];
  const isRounded = `${changesAs('double', 'n')} and not (regexp_full_match(n, '-?\\d+') and try_cast(n as bigint) is not null)`;
  const when = (text: string) => `len(list_filter(${LONG_NUMBERS.replace('TEXT', text)}, lambda n: ${isRounded})) > 0`;
  return [{ when, message: 'holds a number that would be rounded' }];
}

function scaleOf(type: string, kind: Kind): number | undefined {
  if (kind === 'integer' || kind === 'boolean') return 0;
  if (kind === 'datetime' || kind === 'instant' || kind === 'time') return sizesOf(type)[0] ?? 0;
  return kind === 'decimal' || kind === 'float' || kind === 'double' ? sizesOf(type)[1] : undefined;
}

export function tableColumn(
  { name, type, collation, comment }: { name: string; type: string; collation: string | null; comment: string },
  flavor: Flavor,
): TableColumn {
  const commented = notedType(comment);
  const kind = commented ? kindOf(commented) : (kindIn(KINDS, type) ?? 'other');
  return {
    name,
    type,
    kind,
    scale: scaleOf(type, kind),
    length: type.startsWith('varchar') ? sizesOf(type)[0] : undefined,
    comment,
    stagedType: collation ? `${type} collate ${collation}` : type,
    losses: lossesIn(type, kind, flavor),
  };
}

/** An index holds 3,072 bytes, a character takes up to 4, and the other parts of a key at most 32 each. */
function keyLength(key: Column[]): number {
  const unbounded = key.filter(({ type }) => ['text', 'binary'].includes(kindOf(type))).length;
  return Math.floor((3072 - 32 * (key.length - unbounded)) / 4 / unbounded);
}

function typeFor(column: Column, key: Column[]): string {
  const isKey = key.includes(column);
  const types: Record<Kind, string> = {
    boolean: 'tinyint(1)',
    integer: column.type === 'UBIGINT' ? 'bigint unsigned' : 'bigint',
    decimal: column.type.toLowerCase(),
    float: 'float',
    double: 'double',
    text: isKey ? `varchar(${keyLength(key)})` : 'longtext',
    binary: isKey ? `varbinary(${keyLength(key)})` : 'longblob',
    date: 'date',
    datetime: 'datetime(6)',
    // TIMESTAMP ends in 2038 and starts in 1970.
    instant: 'datetime(6)',
    time: 'time(6)',
    json: 'json',
    other: 'longtext',
  };
  return types[kindOf(column.type)];
}

export function newColumn(column: Column, key: Column[], flavor: Flavor): TableColumn {
  const kind = kindOf(column.type);
  const comment = commentFor(COMMENTED_TYPES.find((type) => kindOf(type) === kind));
  const collation = kind === 'text' ? flavor.exactCollation : null;
  return tableColumn({ name: column.name, type: typeFor(column, key), collation, comment }, flavor);
}
