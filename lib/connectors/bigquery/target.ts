import type { common } from '@google-cloud/bigquery';
import { JobError, TransientError } from '../../core/errors';
import type { Output } from '../../core/schema/output';
import type { BigqueryApi, Table } from './api';
import { duckdbTypeOf, type Field, findField, sqlTypeOf } from './fields';
import { addedFields } from './fit';
import { layoutOf, type TableLayout } from './layout';
import { shown, type TableName } from './names';

const CHANGED_MEANWHILE = '412';

/** The second type tells numbers of different widths apart. */
const typesOf = (field: Field): string => `${sqlTypeOf(field)} ${duckdbTypeOf(field)}`;

const shapeOf = (fields: Field[]): string =>
  JSON.stringify(fields.map((field) => [field.name, typesOf(field), field.mode === 'REQUIRED']));

/** The table that a result goes to, and the columns that it needs there. */
export class TargetTable {
  readonly layout: TableLayout;

  constructor(
    private readonly api: BigqueryApi,
    readonly name: TableName,
    output: Output,
    private readonly incoming: Field[],
  ) {
    this.layout = layoutOf(output, incoming);
  }

  /** The columns that the table will have once it has taken the result. */
  fieldsAfter(table: Table | undefined): Field[] {
    if (!table) return this.incoming;
    if (table.type !== 'TABLE') {
      throw new JobError(`${shown(this.name)} is not a plain table (it is ${table.type}). Write to another table.`);
    }
    return [...table.fields, ...addedFields(shown(this.name), table.fields, this.incoming)];
  }

  hasShapeOf(table: Table): boolean {
    return shapeOf(table.fields) === shapeOf(this.incoming);
  }

  /** Creates the table or adds columns, which no transaction may do. Fails if a type is not as it was in `staged`. */
  async prepare(found: Table | undefined, staged: Field[]): Promise<Table> {
    let table = found ?? (await this.api.ensure(this.name, { schema: { fields: this.incoming }, ...this.layout }));
    while (this.fieldsAfter(table).length > table.fields.length) table = await this.addColumns(table);
    const { fields } = table;
    if (staged.some((field) => typesOf(field) !== typesOf(findField(fields, field.name) as Field))) {
      throw new TransientError(`the columns of ${shown(this.name)} changed while its rows were being staged`);
    }
    return table;
  }

  /** The new schema replaces the old one whole, so it is sent on condition that no one else has added a column. */
  private async addColumns(table: Table): Promise<Table> {
    const handle = this.api.dataset(this.name).table(this.name.table);
    handle.interceptors.push({
      request: (options) =>
        ({ ...options, headers: { ...options.headers, 'If-Match': table.etag } }) as common.DecorateRequestOptions,
    });
    const schema = { fields: this.fieldsAfter(table) };
    await this.api.request(() => handle.setMetadata({ schema }), CHANGED_MEANWHILE);
    const changed = await this.api.describe(this.name);
    if (!changed) throw new TransientError(`${shown(this.name)} was dropped while it was being written`);
    return changed;
  }
}
