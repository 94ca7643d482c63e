import { JobError } from '../../../core/errors';
import { orderedPins, type Pins } from '../../../core/pins';
import { type ColumnSpec, matchKey } from '../../../core/schema/reading';
import { plainFormat } from '../../../core/time-format';
import { nearest } from '../../../core/words';
import { checkColumnCount } from '../framing/bytes';
import type { Field, Frame } from '../framing/frame';
import type { KnownNames } from '../names';
import type { DecimalSigns } from './numbers';
import { jobType, UNTYPED } from './types';

/** A column of the accepted rows, with all that is known about how to read it. */
export interface TypedColumn {
  name: string;
  /** As a pin names it. Undefined while the column has never held a value. */
  type: string | undefined;
  origin: 'declared' | 'pinned' | 'inferred';
  required: boolean;
  isNullIfInvalid: boolean;
  formats: string[];
  /** The job gives the formats, so no others are looked for. */
  hasOwnFormats: boolean;
  signs: DecimalSigns;
  /** Set if it reads amounts such as (£4.00). Its currency is unknown until a value has shown one. */
  amounts?: { currency: string | undefined };
  /** For each frame, the field that feeds it, or -1. */
  fields: number[];
  /** It is a column only if it holds a value. */
  isUnnamed: boolean;
}

const newColumn = (name: string, rest: Partial<TypedColumn>): TypedColumn => ({
  name,
  type: undefined,
  origin: 'inferred',
  required: false,
  isNullIfInvalid: false,
  formats: [],
  hasOwnFormats: false,
  signs: undefined,
  fields: [],
  isUnnamed: false,
  ...rest,
});

export const declaredColumns = (columns: Record<string, ColumnSpec>): TypedColumn[] =>
  Object.entries(columns).map(([name, { type, required, format, on_invalid }]) =>
    newColumn(name, {
      type,
      origin: 'declared',
      required,
      isNullIfInvalid: on_invalid === 'null',
      formats: format?.map(plainFormat) ?? [],
      hasOwnFormats: Boolean(format),
    }),
  );

export const pinnedColumns = (pins: Pins): TypedColumn[] =>
  orderedPins(pins).map(([name, { type, format = [] }]) =>
    newColumn(name, { type, origin: 'pinned', formats: format }),
  );

export interface MatchedColumns {
  columns: TypedColumn[];
  /** Names in the input that `columns` leaves out. */
  leftOut: string[];
  /** Expected columns that some of the input lacks. */
  missing: string[];
}

/**
 * Finds each expected column in each frame. Without `columns`, every other field becomes a column too, and so do the
 * `untyped` ones of earlier input.
 */
export function matchColumns(
  expected: TypedColumn[],
  frames: Frame[],
  names: KnownNames,
  untyped: string[] = [],
): MatchedColumns {
  const columns = withNewColumns(expected, frames, names);
  const keys = new Set(columns.map(({ name }) => matchKey(name)));
  if (!names.declared)
    columns.push(...untyped.filter((name) => !keys.has(matchKey(name))).map((name) => newColumn(name, {})));
  checkColumnCount(columns.length, 'the source');
  const places = frames.map((frame) => placesIn(frame, names));
  for (const column of columns) {
    const spellings = [column.name, ...(names.declared?.[column.name]?.from ?? [])];
    const keys = [...new Set(spellings.map((name) => names.keyOf(name)))];
    column.fields = frames.map((frame, index) => {
      const found = keys.flatMap((key) => places[index]?.get(key) ?? []);
      if (found.length > 1) throw duplicateColumn(frame, found, column.name);
      return found[0] ?? -1;
    });
  }
  if (names.declared) for (const [index, frame] of frames.entries()) checkHeader(frame, index, columns);
  return { columns, leftOut: leftOutOf(frames, names), missing: missingFrom(frames, columns) };
}

function withNewColumns(expected: TypedColumn[], frames: Frame[], names: KnownNames): TypedColumn[] {
  const columns = new Map(expected.map((column) => [matchKey(column.name), { ...column }]));
  for (const { name, type, utc, isUnnamed = false } of frames.flatMap((frame) => frame.fields)) {
    const key = names.keyOf(name);
    if (key === undefined) continue;
    const column = columns.get(key) ?? newColumn(name, { isUnnamed });
    if (type && type !== UNTYPED) column.type ??= jobType(utc?.instantType ?? type);
    columns.set(key, column);
  }
  return [...columns.values()];
}

function leftOutOf(frames: Frame[], names: KnownNames): string[] {
  const isLeftOut = ({ name, isUnnamed }: Field) => !isUnnamed && names.keyOf(name) === undefined;
  const all = frames.flatMap(({ fields, leftOut = [] }) => [
    ...fields.filter(isLeftOut).map(({ name }) => name),
    ...leftOut,
  ]);
  return [...new Set(all)];
}

/** A column is missing when any header lacks it, or when no JSON record has it. */
function missingFrom(frames: Frame[], columns: TypedColumn[]): string[] {
  if (frames.every(({ fields, leftOut }) => fields.length === 0 && !leftOut?.length)) return [];
  const isMissing = ({ fields }: TypedColumn) =>
    fields.every((field) => field < 0) || fields.some((field, index) => field < 0 && frames[index]?.headerOf);
  return columns.filter((column) => column.origin !== 'inferred' && isMissing(column)).map(({ name }) => name);
}

function placesIn(frame: Frame, names: KnownNames): Map<string | undefined, number[]> {
  const places = new Map<string | undefined, number[]>();
  for (const [index, { name }] of frame.fields.entries()) {
    const key = names.keyOf(name);
    if (key !== undefined) places.set(key, [...(places.get(key) ?? []), index]);
  }
  return places;
}

function duplicateColumn(frame: Frame, found: number[], name: string): JobError {
  const [first, second] = found.map((index) => `"${frame.fields[index]?.name}" (column ${index + 1})`);
  return new JobError(
    `${frame.headerOf ?? 'the input'}: ${first} and ${second} both match the column "${name}". ` +
      'Rename one, or set `skip` if that row is not the header.',
  );
}

function checkHeader({ headerOf, fields }: Frame, frame: number, columns: TypedColumn[]): void {
  if (!headerOf) return;
  const absent = columns.filter((column) => column.fields[frame] === -1);
  const header = fields.map(({ name }) => name);
  const detail = `Its header is: ${header.slice(0, 40).join(', ').slice(0, 2000)}`;
  const required = absent.find((column) => column.required);
  if (required) {
    const guess = nearest(required.name, header);
    const remedy = guess
      ? `If it is "${guess}", add that to its \`from\`.`
      : 'If it has another name there, add that to its `from`.';
    throw new JobError(`${headerOf} lacks the required column "${required.name}". ${remedy}`, detail);
  }
  if (absent.length < columns.length) return;
  throw new JobError(
    `${headerOf} has none of the source's columns, such as "${absent[0]?.name}". ` +
      'Give their names there with `from`, or set `header`, `skip` or `delimiter`.',
    detail,
  );
}
