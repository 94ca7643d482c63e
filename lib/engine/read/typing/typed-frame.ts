import { type Frame, fieldName, PROBLEM, storedName } from '../framing/frame';
import { type Cell, cellFor, converted, unchanged } from './cells';
import type { TypedColumn } from './columns';
import type { TypingContext } from './context';
import { type TypingPass, trimmed } from './expressions';
import { invalidValue, missingValue, problemCode, tooFine } from './problems';
import { isNested, sqlType } from './types';

/** DuckDB holds a vector for each part of each expression, so this many like columns share one, over a list. */
const MANY_ALIKE = 16;
const ITEM = '_daybook_x';

/** A column whose field must be converted. */
interface Conversion {
  column: TypedColumn;
  field: number;
  value: string;
  canFail: boolean;
}

interface FinerConversion {
  cell: Cell;
  finer: string;
  value: string;
  unconverted: string | undefined;
}

/** Builds the query that adds each column's value to a frame, and a problem to the records that have a bad one. */
export class TypedFrame {
  // Each list is a select over the one before.
  private readonly inputs = ['*'];
  private readonly values = ['*'];
  private readonly faults = [`when ${PROBLEM} is not null then ${PROBLEM}`];

  constructor(
    private readonly typing: TypingContext,
    private readonly frame: Frame,
    private readonly pass: TypingPass,
  ) {}

  query(columns: TypedColumn[], frameIndex: number): string {
    for (const alike of this.conversions(columns, frameIndex)) {
      if (alike.length >= MANY_ALIKE) this.convertTogether(alike);
      else for (const conversion of alike) this.convert(conversion);
    }
    for (const [index, column] of columns.entries()) {
      const isEmpty = column.type === 'string' ? isBlank(storedName(index)) : `${storedName(index)} is null`;
      if (column.required)
        this.faults.push(`when ${isEmpty} then '${this.typing.problems.add(() => missingValue(column))}:'`);
    }
    // `* replace` would read better, but DuckDB copies its expression once for each column.
    return `select * exclude (${PROBLEM}), case ${this.faults.join(' ')} end as ${PROBLEM}
      from (select ${this.values.join(', ')} from (select ${this.inputs.join(', ')} from (${this.frame.query})))`;
  }

  /** Adds the values that need no conversion, and groups the other columns by the one that they need. */
  private conversions(columns: TypedColumn[], frameIndex: number): Conversion[][] {
    const groups = new Map<string, Conversion[]>();
    for (const [index, column] of columns.entries()) {
      const [value, type, field] = [storedName(index), sqlType(column.type), column.fields[frameIndex] as number];
      const cell = field >= 0 && column.type ? this.cell(column, field) : undefined;
      const unconverted = cell ? unchanged(cell, type, this.typing.spelling) : `null::${type}`;
      const finer = this.frame.fields[field]?.finer;
      if (cell && finer) {
        this.convertFiner(column, { cell, finer, value, unconverted });
        continue;
      }
      if (unconverted) {
        this.values.push(`${unconverted} as ${value}`);
        continue;
      }
      const canFail = !column.isNullIfInvalid && (type !== 'VARCHAR' || cell?.type === 'BLOB');
      const key = `${canFail} ${cell?.type} ${this.converted(this.cell(column, field, ITEM), column)}`;
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push({ column, field, value, canFail });
    }
    return [...groups.values()];
  }

  private convert({ column, field, value, canFail }: Conversion): void {
    const cell = this.cell(column, field);
    const text = cell.text === cell.field ? cell.field : `${value}_text`;
    if (text !== cell.field) this.inputs.push(`${cell.text} as ${text}`);
    this.values.push(`${this.converted({ ...cell, text }, column)} as ${value}`);
    if (canFail) this.faults.push(`when ${isInvalid(text, value)} then ${problemCode(this.invalid(column), text)}`);
  }

  /** Only text and JSON can keep a value that is finer than a microsecond. */
  private convertFiner(column: TypedColumn, { cell, finer, value, unconverted }: FinerConversion): void {
    const json = isNested(cell.type ?? '') ? `${finer}::json` : `to_json(${finer})`;
    const kept = { VARCHAR: finer, JSON: json }[sqlType(column.type)] ?? 'null';
    this.values.push(
      `case when ${finer} is null then ${unconverted ?? this.converted(cell, column)} else ${kept} end as ${value}`,
    );
    if (column.isNullIfInvalid) return;
    const problem = this.typing.problems.add((text) => tooFine(column, text));
    this.faults.push(`when ${finer} is not null and ${value} is null then ${problemCode(problem, finer)}`);
    if (!unconverted)
      this.faults.push(`when ${isInvalid(cell.text, value)} then ${problemCode(this.invalid(column), cell.text)}`);
  }

  private convertTogether(alike: Conversion[]): void {
    const { column, field, value, canFail } = alike[0] as Conversion;
    const cell = this.cell(column, field, ITEM);
    const [fields, list] = [`[${alike.map((it) => fieldName(it.field)).join(', ')}]`, `${value}_list`];
    this.inputs.push(`list_transform(${fields}, lambda ${ITEM}: ${this.converted(cell, column)}) as ${list}`);
    this.values.push(...alike.map((it, index) => `${list}[${index + 1}] as ${it.value}`));
    if (!canFail) return;
    const [first] = alike.map((it) => this.invalid(it.column));
    const code = problemCode(`${first} + place - 1`, cell.text);
    const each = `case when ${isInvalid(cell.text, `${list}[place]`)} then ${code} end`;
    this.values.push(`list_any_value(list_transform(${fields}, lambda ${ITEM}, place: ${each})) as ${value}_fault`);
    this.faults.push(`when ${value}_fault is not null then ${value}_fault`);
  }

  private cell(column: TypedColumn, field: number, name = fieldName(field)): Cell {
    return cellFor(column, this.frame, field, this.typing.spelling, name);
  }

  private converted(cell: Cell, column: TypedColumn): string {
    return converted(cell, column, this.typing.spelling, this.pass);
  }

  private invalid(column: TypedColumn): number {
    return this.typing.problems.add((text) => invalidValue(column, text, this.typing.job));
  }
}

// Trimming is slow, so these leave it to the few rows where nothing cheaper decides.

const isInvalid = (text: string, value: string): string =>
  `case when ${value} is not null then false else ${trimmed(text)} <> '' end`;

const isBlank = (text: string): string =>
  `case when ${text} between '!' and '~' then false else coalesce(${trimmed(text)}, '') = '' end`;
