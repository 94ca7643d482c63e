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

function scalarCarrier(name: string, held: Field): ValueCodec {
  const fromText = FROM_TEXT[held.type];
  const field = { name, type: fromText ? 'STRING' : held.type };
  return {
    field,
    send: (value) => (held.type === 'BYTES' ? `base64(${value})` : `${value}::${duckdbTypeOf(field)}`),
    receive: fromText ?? ((value) => value),
  };
}

function listCarrier(element: ValueCodec, depth: number): ValueCodec {
  const [item, place] = [`item${depth}`, `place${depth}`];
  const received = element.receive(item);
  return {
    field: { ...element.field, mode: 'REPEATED' },
    send: (value) => `list_transform(${value}, lambda ${item}: ${element.send(item)})`,
    receive: (value) =>
      received === item
        ? value
        : `array(select ${received} from unnest(${value}) as ${item} with offset as ${place} order by ${place})`,
  };
}

function structCarrier(name: string, held: Field[], offered: Field[], depth: number): ValueCodec {
  const members = held.map((there, index) => {
    const given = findField(offered, there.name);
    return { there, sent: given && { from: given.name, ...carrierOf(`m${index}`, there, given, depth + 1) } };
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
        ({ there, sent }) =>
          `${sent?.receive(`${value}.${sent.field.name}`) ?? `cast(null as ${sqlTypeOf(there)})`} as ${quote(there.name)}`,
      );
      return `if(${value} is null, null, struct(${entries.join(', ')}))`;
    },
  };
}

/** Carries a result's column into a column of the table that it fits. */
export function carrierOf(name: string, held: Field, offered: Field, depth = 0): ValueCodec {
  if (isRepeated(held)) return listCarrier(carrierOf(name, elementOf(held), elementOf(offered), depth + 1), depth);
  return held.fields ? structCarrier(name, held.fields, offered.fields ?? [], depth) : scalarCarrier(name, held);
}
