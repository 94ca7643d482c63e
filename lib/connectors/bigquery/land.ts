import type { LandedFile } from '../../engine/read/request';
import type { Workspace } from '../connector';
import { type LandedColumn, LandingFile } from '../databases/landing';
import type { BigqueryApi, Cell, Parameters, Row } from './api';
import { duckdbTypeOf, elementOf, type Field, findField, isRepeated, typeOf } from './fields';
import { readResult } from './result-rows';

/** Microseconds since 1970, as ISO text. */
function instantText(micros: string): string {
  const fraction = ((BigInt(micros) % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const second = new Date(Number((BigInt(micros) - fraction) / 1000n)).toISOString().slice(0, 19);
  return `${second}.${String(fraction).padStart(6, '0')}Z`;
}

/** A value as text that DuckDB reads exactly. Lists and structs are JSON. */
function textOf(field: Field, { v }: Cell): string | null {
  if (isRepeated(field)) return `[${((v ?? []) as Cell[]).map((cell) => jsonOf(elementOf(field), cell)).join(',')}]`;
  if (v === null || v === undefined) return null;
  if (field.fields) {
    const entries = field.fields.map(
      (member, index) => `${JSON.stringify(member.name)}:${jsonOf(member, (v as Row).f[index] as Cell)}`,
    );
    return `{${entries.join(',')}}`;
  }
  if (field.type === 'TIMESTAMP') return instantText(v as string);
  return field.type === 'BYTES' ? Buffer.from(v as string, 'base64').toString('hex') : (v as string);
}

function jsonOf(field: Field, cell: Cell): string {
  const text = textOf(field, cell);
  if (text === null || isRepeated(field) || field.fields || typeOf(field) === 'JSON') return String(text);
  return JSON.stringify(field.type === 'BYTES' ? text.replace(/../g, '\\x$&') : text);
}

/** DuckDB reads escaped bytes from text, but not straight from JSON. */
function withBytesAsText(field: Field): Field {
  if (field.fields) return { ...field, fields: field.fields.map(withBytesAsText) };
  return field.type === 'BYTES' ? { ...field, type: 'STRING' } : field;
}

function landedColumn(field: Field): LandedColumn {
  const column = { name: field.name, type: duckdbTypeOf(field) };
  if (!isRepeated(field) && !field.fields) return column;
  return { ...column, spell: (text) => `${text}::json::${duckdbTypeOf(withBytesAsText(field))}` };
}

export interface RowSelection {
  /** What users know the rows by. */
  name: string;
  query: string;
  parameters?: Parameters;
  /** The table's own fields, which unlike a result's say how many digits a number has. */
  fields?: Field[];
  warn?: (warning: string) => void;
}

/** Lands a query's result as Parquet. */
export function landQuery(api: BigqueryApi, workspace: Workspace, selection: RowSelection): Promise<LandedFile[]> {
  return LandingFile.land(workspace, selection.name, async (landing) => {
    const job = await api.run(selection.query, selection.parameters);
    const add = (rows: Row[], fields: Field[]) => {
      for (const { f } of rows) landing.add(fields.map((field, index) => textOf(field, f[index] as Cell)));
    };
    const fields = await readResult(api, job, add, selection.warn);
    return fields.map((field) => landedColumn(findField(selection.fields ?? [], field.name) ?? field));
  });
}
