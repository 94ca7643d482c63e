import { quoteName } from '../../engine/sql';
import { duckdbTypeOf, elementOf, type Field, findField, isRepeated, sqlTypeOf } from './fields';
import { quote } from './names';

/**
 * How a value gets through Parquet and a load job, which take fewer types and names than a table does.
 * It travels under a plain name, as text where need be, and SQL in BigQuery gives it its final form.
 */
export interface ValueCodec {
  /** Its field in the staging table. */
  field: Field;
  /** DuckDB SQL for what to put in the file. */
  send(value: string): string;
  /** BigQuery SQL for what to put in the table. */
  receive(value: string): string;
}

/** The types that travel as text, each with the SQL that reads it. */
const FROM_TEXT: Record<string, (text: string) => string> = {
  BIGNUMERIC: (text) => `cast(${text} as bignumeric)`,
  DATETIME: (text) => `cast(${text} as datetime)`,
  TIME: (text) => `cast(${text} as time)`,
  BYTES: (text) => `from_base64(${text})`,
  // Rows with a number that would be rounded were refused; the default mode also fails on some that would not.
  JSON: (text) => `parse_json(${text}, wide_number_mode => 'round')`,
};

function scalarCodec(name: string, stored: Field): ValueCodec {
  const fromText = FROM_TEXT[stored.type];
  const field = { name, type: fromText ? 'STRING' : stored.type };
  return {
    field,
    send: (value) => (stored.type === 'BYTES' ? `base64(${value})` : `${value}::${duckdbTypeOf(field)}`),
    receive: fromText ?? ((value) => value),
  };
}

function listCodec(element: ValueCodec, depth: number): ValueCodec {
  const [item, offset] = [`item${depth}`, `place${depth}`];
  const received = element.receive(item);
  return {
    field: { ...element.field, mode: 'REPEATED' },
    send: (value) => `list_transform(${value}, lambda ${item}: ${element.send(item)})`,
    receive: (value) =>
      received === item
        ? value
        : `array(select ${received} from unnest(${value}) as ${item} with offset as ${offset} order by ${offset})`,
  };
}

function structCodec(name: string, stored: Field[], incoming: Field[], depth: number): ValueCodec {
  const members = stored.map((storedMember, index) => {
    const given = findField(incoming, storedMember.name);
    const sent = given && { from: given.name, ...codecOf(`m${index}`, storedMember, given, depth + 1) };
    return { storedMember, sent };
  });
  const sent = members.flatMap((member) => member.sent ?? []);
  return {
    field: { name, type: 'RECORD', fields: sent.map(({ field }) => field) },
    send(value) {
      const entries = sent.map(({ field, from, send }) => `${field.name}: ${send(`(${value}).${quoteName(from)}`)}`);
      return `(case when ${value} is not null then {${entries.join(', ')}} end)`;
    },
    receive(value) {
      const entries = members.map(
        ({ storedMember, sent }) =>
          `${sent?.receive(`${value}.${sent.field.name}`) ?? `cast(null as ${sqlTypeOf(storedMember)})`} as ${quote(storedMember.name)}`,
      );
      return `if(${value} is null, null, struct(${entries.join(', ')}))`;
    },
  };
}

/** The codec from the `incoming` column to the `stored` one, which it must fit. */
export function codecOf(name: string, stored: Field, incoming: Field, depth = 0): ValueCodec {
  if (isRepeated(stored)) return listCodec(codecOf(name, elementOf(stored), elementOf(incoming), depth + 1), depth);
  return stored.fields ? structCodec(name, stored.fields, incoming.fields ?? [], depth) : scalarCodec(name, stored);
}
