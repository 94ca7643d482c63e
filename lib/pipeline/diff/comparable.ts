import { type Column, sameName } from '../../core/columns';
import { DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import { quoteName } from '../../engine/sql';

// A destination gives some values back in another form than it was given them, which is no change.

/** A JSON document as an object of its leaves by path, so that the order of its keys does not count. */
const leavesOf = (json: string): string =>
  `(select to_json(map(list(leaf.fullkey order by leaf.fullkey), list(leaf.value order by leaf.fullkey)))
    from json_tree(${json}) as leaf where leaf.type not in ('OBJECT', 'ARRAY') or leaf.value::varchar in ('{}', '[]'))`;

function comparable(output: Output, { name, type }: Column, given = type): string {
  const value = `compared.${quoteName(name)}`;
  const json = `try_cast(${value} as json)`;
  if (given === 'JSON') return output.path ? `json(${json})` : leavesOf(json);
  if (type === 'TIMESTAMP' && given === 'TIMESTAMP WITH TIME ZONE') return `timezone('UTC', ${value})`;
  const isNested = /^(STRUCT|MAP)\(|\]$/.test(given);
  return isNested && type !== given ? `try_cast(${json} as ${given})` : value;
}

/** These columns of a query, each in a form that can be compared with its namesake among the result's. */
export function comparableRows(output: Output, rows: string, columns: Column[], result: Column[]): string {
  const list = columns.map((column) => {
    const given = result.find(({ name }) => sameName(name, column.name));
    return `${comparable(output, column, given?.type)} as ${quoteName(column.name)}`;
  });
  // A result that has never had input has no columns of its own.
  return `select ${list.join(', ') || `null as ${DATE_COLUMN}`} from (${rows}) as compared`;
}
