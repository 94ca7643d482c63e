import { addedColumns } from '../../core/columns';
import { JobError } from '../../core/errors';
import { digitsOf, type Field, findField, isRepeated, sqlTypeOf, typeOf } from './fields';

/** The other types whose columns can take a type's values, as long as each value is checked. */
const ALSO_FITS: Record<string, string[]> = {
  INT64: ['NUMERIC', 'BIGNUMERIC', 'FLOAT64'],
  NUMERIC: ['BIGNUMERIC'],
  BIGNUMERIC: ['NUMERIC'],
  STRING: ['JSON'],
  JSON: ['STRING'],
};

const mustBeGiven = ({ mode, defaultValueExpression }: Field): boolean =>
  mode === 'REQUIRED' && defaultValueExpression === undefined;

function fits(existing: Field, incoming: Field): boolean {
  if (isRepeated(existing) !== isRepeated(incoming)) return false;
  if (existing.fields && incoming.fields) {
    const members = existing.fields;
    const memberFits = (member: Field) => {
      const found = findField(members, member.name);
      return found !== undefined && fits(found, member);
    };
    return incoming.fields.every(memberFits) && missingRequired(members, incoming.fields).length === 0;
  }
  if (typeOf(existing) === 'INT64' && incoming.type.endsWith('NUMERIC')) return digitsOf(incoming).places === 0;
  return [typeOf(incoming), ...(ALSO_FITS[typeOf(incoming)] ?? [])].includes(typeOf(existing));
}

const missingRequired = (existing: Field[], incoming: Field[]): Field[] =>
  existing.filter((field) => mustBeGiven(field) && !findField(incoming, field.name));

/** The columns that a table gains from a result. Any other difference fails. */
export function addedFields(target: string, existing: Field[], incoming: Field[]): Field[] {
  const [missing] = missingRequired(existing, incoming);
  if (missing) {
    throw new JobError(
      `the result does not fit ${target}: "${missing.name}" is REQUIRED there but missing here. Select it in the output's sql.`,
    );
  }
  const columns = (fields: Field[]) => fields.map((field) => ({ name: field.name, type: sqlTypeOf(field), field }));
  const added = addedColumns(target, columns(existing), columns(incoming), (found, { name }) =>
    fits(found.field, findField(incoming, name) as Field),
  );
  return incoming
    .filter((field) => added.some(({ name }) => name === field.name))
    .map((field) => (isRepeated(field) ? field : { ...field, mode: 'NULLABLE' }));
}
