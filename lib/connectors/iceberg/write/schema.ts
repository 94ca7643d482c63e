import { isDeepStrictEqual } from 'node:util';
import { addedColumns } from '../../../core/columns';
import { JobError } from '../../../core/errors';
import { widens } from '../../../core/widening';
import type { Schema } from '../format/metadata';
import {
  childrenOf,
  duckdbType,
  type Field,
  fieldNamed,
  fieldWithId,
  kindOf,
  sizesOf,
  type Type,
} from '../format/types';
import type { Update } from '../format/updates';
import type { Table } from '../table';

const WIDER: Record<string, string> = { int: 'long', float: 'double' };

function digitsOf(type: string): { whole: number; scale: number } | undefined {
  if (type === 'int' || type === 'long') return { whole: type === 'int' ? 10 : 19, scale: 0 };
  const [precision, scale] = sizesOf(type);
  return kindOf(type) === 'decimal' ? { whole: precision - scale, scale } : undefined;
}

function primitiveFits(held: string, offered: string): boolean {
  if (held === offered || held === WIDER[offered]) return true;
  const [room, needed] = [digitsOf(held), digitsOf(offered)];
  return kindOf(held) === 'decimal' && !!room && !!needed && room.whole >= needed.whole && room.scale >= needed.scale;
}

/** Whether every value of one type is also a value of the other. */
function fits(held: Type, offered: Type): boolean {
  if (typeof held === 'string') return typeof offered === 'string' && primitiveFits(held, offered);
  if (typeof offered === 'string' || held.type !== offered.type) return false;
  return childrenOf(offered).every(({ name, type }) => {
    const there = fieldNamed(childrenOf(held), name);
    return there && fits(there.type, type);
  });
}

/** Hands out field ids. An id is never used again, so a dropped column's old values never come back. */
class Ids {
  constructor(public last: number) {}

  field(field: Field): Field {
    return { ...field, id: ++this.last, type: this.type(field.type) };
  }

  private type(type: Type): Type {
    if (typeof type === 'string') return type;
    switch (type.type) {
      case 'struct':
        return { ...type, fields: type.fields.map((field) => this.field(field)) };
      case 'list':
        return { ...type, 'element-id': ++this.last, element: this.type(type.element) };
      case 'map': {
        const ids = { 'key-id': ++this.last, 'value-id': ++this.last };
        return { ...type, ...ids, key: this.type(type.key), value: this.type(type.value) };
      }
    }
  }
}

/** The property that marks a table that Daybook created, whose columns it may therefore widen. */
export const OWN_TABLE = 'daybook.created';

/** Iceberg lets a decimal gain digits only before its point. A partition's source keeps its type, as its manifests do. */
function promoted(table: Table, field: Field, offered: Field[]): Field {
  const [held, type] = [field.type, fieldNamed(offered, field.name)?.type];
  if (typeof held !== 'string' || typeof type !== 'string' || !table.metadata.properties[OWN_TABLE]) return field;
  const isPartitioned = table.metadata['partition-specs'].some(({ fields }) =>
    fields.some((it) => it['source-id'] === field.id),
  );
  const isAllowed = widens(duckdbType(held), duckdbType(type)) && digitsOf(held)?.scale === digitsOf(type)?.scale;
  return isAllowed && !isPartitioned ? { ...field, type } : field;
}

function extended(table: Table, offered: Field[], ids: Ids): Schema {
  const kept = table.fields.map((field) => promoted(table, field, offered));
  const columns = (fields: Field[]) =>
    fields.map((field) => ({ name: field.name, type: duckdbType(field.type), field }));
  const added = addedColumns(table.name, columns(kept), columns(offered), (held, { name }) =>
    fits(held.field.type, (fieldNamed(offered, name) as Field).type),
  );
  const lacking = table.fields.find(({ name, required }) => required && !fieldNamed(offered, name));
  if (lacking) throw new JobError(`${table.name} requires the column "${lacking.name}", which the result lacks`);
  const gained = offered.filter((field) => added.some(({ name }) => name === field.name));
  return { ...table.schema(), fields: [...kept, ...gained.map((field) => ids.field(field))] };
}

function reshaped(table: Table, offered: Field[], ids: Ids): Schema {
  const fields = offered.map((field) => {
    const held = fieldNamed(table.fields, field.name);
    const isSame = held && duckdbType(held.type) === duckdbType(field.type) && fits(held.type, field.type);
    return isSame ? { ...held, name: field.name, required: false } : ids.field(field);
  });
  const { 'sort-orders': orders, 'default-sort-order-id': orderId } = table.metadata;
  const sorted = orders.find((order) => order['order-id'] === orderId)?.fields ?? [];
  if (sorted.some((it) => !fieldWithId(fields, it['source-id']))) {
    throw new JobError(`${table.name} is sorted by a column that the result drops or changes. Remove its sort order.`);
  }
  return { type: 'struct', 'schema-id': 0, fields };
}

/** What makes a table's columns take a result: new ones are added, or with `reshape` the result's replace them. */
export function schemaUpdates(table: Table, offered: Field[], reshape: boolean): Update[] {
  const { schemas, 'last-column-id': lastId, 'current-schema-id': currentId } = table.metadata;
  const ids = new Ids(lastId);
  const schema = (reshape ? reshaped : extended)(table, offered, ids);
  if (isDeepStrictEqual(schema.fields, table.fields)) return [];
  // A catalog gives a schema that it already has its old id, and the snapshot must name the same one.
  const known = schemas.find((it) => isDeepStrictEqual(it, { ...schema, 'schema-id': it['schema-id'] }));
  if (known) return [{ action: 'set-current-schema', 'schema-id': known['schema-id'] }];
  const id = Math.max(currentId, ...schemas.map((it) => it['schema-id'])) + 1;
  return [
    { action: 'add-schema', schema: { ...schema, 'schema-id': id }, 'last-column-id': ids.last },
    { action: 'set-current-schema', 'schema-id': id },
  ];
}
