import type { Problem } from '../framing/frame';
import { currencyOf, isAmount, withoutDecoration } from './amounts';
import type { TypedColumn } from './columns';
import { decimalSignsOf, isAmbiguous } from './numbers';
import { formatsOf } from './times';
import { decimalOf, isNumber, isTime, isWhole, sqlType } from './types';

const SHOWN_CHARACTERS = 80;

/** Put before a record's problem when it is really that of a row which its transform returned. */
export const EMITTED = '>';

/** Lets SQL name a problem by a number and a value, so that messages are only worded for the records that die. */
export class Problems {
  private readonly explanations: ((value: string) => Problem)[] = [];

  /** Gives the problem's number, which is one more than the last. */
  add(explain: (value: string) => Problem): number {
    return this.explanations.push(explain) - 1;
  }

  /** Reads the problem column, which holds either a code or a framer's problem as JSON. */
  explain(code: string): Problem {
    if (code.startsWith(EMITTED)) {
      const problem = this.explain(code.slice(EMITTED.length));
      if (problem.stage === 'transform') return problem;
      return { ...problem, stage: 'transform', message: `in a row that the transform returned, ${problem.message}` };
    }
    const explain = this.explanations[Number.parseInt(code, 10)];
    return explain ? explain(code.slice(code.indexOf(':') + 1)) : JSON.parse(code);
  }
}

/** An expression for the problem column: the problem's number, and the value to show. */
export const problemCode = (number: number | string, value: string): string =>
  `concat(${number}, ':', left(${value}, ${SHOWN_CHARACTERS + 1}))`;

export const shown = (value: string): string =>
  JSON.stringify(value.length > SHOWN_CHARACTERS ? `${value.slice(0, SHOWN_CHARACTERS)}…` : value);

export const missingValue = ({ name }: TypedColumn): Problem => ({
  stage: 'validate',
  type: 'missing_value',
  column: name,
  message: `column "${name}" is required but empty`,
});

const FINER = /:\d\d[.,]\d{6}0*[1-9]/;

const errorTypeOf = ({ type = '' }: TypedColumn): string => `invalid_${/^[a-z]+/i.exec(type)?.[0].toLowerCase()}`;

export const tooFine = (column: TypedColumn, value: string): Problem => ({
  stage: 'validate',
  type: errorTypeOf(column),
  column: column.name,
  message:
    `column "${column.name}": ${shown(value)} is finer than a microsecond, which ${column.type} cannot hold. ` +
    'Declare it as a string under `columns` to keep every digit; a cast in SQL then drops the last ones',
});

export function invalidValue(column: TypedColumn, value: string, job: string): Problem {
  if (/\bTIME(STAMP)?\b/.test(sqlType(column.type)) && FINER.test(value)) return tooFine(column, value);
  const { name, type = '', origin } = column;
  const reason = reasonOf(column, value.trim()) ?? `is not ${/^[aeiou]/i.test(type) ? 'an' : 'a'} ${type}`;
  const argument = /^[\p{L}\p{N}_]+$/u.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`;
  const when = origin === 'pinned' ? ' from earlier input and pinned' : '';
  const remedy = `declare it under \`columns\`, or run \`daybook schema ${job} --reset ${argument}\``;
  const inferred = origin === 'declared' ? '' : `. The type was inferred${when}: ${remedy}`;
  return {
    stage: 'validate',
    type: errorTypeOf(column),
    column: name,
    message: `column "${name}": ${shown(value)} ${reason}${inferred}`,
  };
}

function reasonOf(column: TypedColumn, value: string): string | undefined {
  const type = sqlType(column.type);
  if (isNumber(type)) return numberReason(column, value);
  if (isTime(type)) return timeReason(column, value);
  if (type === 'JSON') return 'is not valid JSON';
  return type === 'BOOLEAN' ? 'is not a boolean (true or false, yes or no, 1 or 0)' : undefined;
}

/** What a bank or a spreadsheet may have put around a number. */
function decorationReason({ name, type, amounts }: TypedColumn, value: string): string | undefined {
  if (/^[-+]?[\d.,\s]*\d\s*%$/.test(value))
    return `is no ${type}: it has a percent sign. Export plain numbers, or declare a string and convert it in SQL`;
  if (!isAmount(value) || decimalSignsOf(value).length > 0) return undefined;
  if (!amounts) return `is no ${type}: only a declared number reads a currency sign, brackets or a trailing minus`;
  const currency = currencyOf(value);
  if (!currency || currency === amounts.currency) return undefined;
  return `is in ${currency}, but the column is pinned to ${amounts.currency}. Convert it; if the currency has changed, reset the pin of "${name}" with \`daybook schema\``;
}

function numberReason(column: TypedColumn, written: string): string | undefined {
  const { type, signs, amounts } = column;
  const value = amounts ? withoutDecoration(written) : written;
  const possible = decimalSignsOf(value);
  const decoration = decorationReason(column, written);
  if (decoration || possible.length === 0) return decoration;
  const sign = typeof signs === 'string' ? signs : '.';
  if (!possible.includes(sign))
    return `is not a number when the decimal mark is "${sign}" (see the \`decimal\` option)`;
  if (
    isAmbiguous(value) &&
    signs instanceof Map &&
    signs.size === 0 &&
    (value.includes(',') || isWhole(sqlType(type)))
  ) {
    return `could have a decimal or a thousands mark, so it is no ${type} for certain. Set the \`decimal\` option`;
  }
  const decimal = decimalOf(sqlType(type));
  if (decimal) {
    const { precision, scale } = decimal;
    return `does not fit ${type}, which holds ${precision - scale} digits before the mark and ${scale} after`;
  }
  if (!isWhole(sqlType(type))) return `does not fit a ${type} exactly`;
  if (/e\+?\d\d/i.test(value)) return 'is not an integer: it looks shortened by a spreadsheet, and digits are lost';
  return value.includes(sign) ? 'is not an integer' : `is out of range for ${type}`;
}

function timeReason({ type, formats }: TypedColumn, value: string): string {
  const invalid = `is not a valid ${type}`;
  if (/^\d{4}-\d\d-\d\d[T ]\d\d?:\d\d/.test(value)) {
    if (type === 'date') return 'is not a date: it has a time of day, so declare a timestamp or datetime';
    if (/:.*(Z|[-+]\d\d(:?\d\d)?)$/.test(value))
      return type === 'datetime' ? `${invalid}: it has an offset, so declare a timestamp` : invalid;
    return type === 'timestamp' ? `${invalid} in the job's zone` : invalid;
  }
  if (/^\d{4}-\d\d-\d\d$/.test(value)) return invalid;
  if (/^[2-6]\d{4}([.,]\d+)?$/.test(value))
    return `${invalid}: it looks like a spreadsheet's day number. Format the column as dates before saving it`;
  if (formats.length > 0) return `${invalid} in ISO 8601 or the format ${formats.join(' or ')}`;
  return formatsOf(value).length > 1
    ? `${invalid} without a \`format\` that gives the order of day and month`
    : `${invalid} in ISO 8601. Another spelling needs a \`format\``;
}
