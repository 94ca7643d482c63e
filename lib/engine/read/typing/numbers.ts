import { FILE } from '../framing/frame';
import { mayBeAmount, plainAmount } from './amounts';
import { askForSurvey, fits, matcher, surveyIfDigits, type TypingPass, trimmed, withValue } from './expressions';
import { decimalOf, isFloat, isWhole } from './types';

export type DecimalSign = '.' | ',';

/** A column's decimal mark: one for all files, or each file's by its number. Undefined until it has been surveyed. */
export type DecimalSigns = DecimalSign | Map<number, DecimalSign> | undefined;

const PLUS_MINUS = '[-+\u2212]?';
const GAP = "[ \u00a0\u202f\u2009'\u2019]";

function spelled(sign: string, thousands: string): string {
  const grouped = [GAP, thousands].map((gap) => `[1-9]\\d{0,2}(?:${gap}\\d{3})+`);
  const indian = `[1-9]\\d?(?:${thousands}\\d\\d)+${thousands}\\d{3}`;
  return `${PLUS_MINUS}(?:(?:\\d+|${[...grouped, indian].join('|')})(?:${sign}\\d+)?|${sign}\\d+)(?:[eE][-+]?\\d{1,3})?`;
}

/** Every way to write a number with each decimal mark. */
export const NUMBER: Record<DecimalSign, string> = { '.': spelled('\\.', ','), ',': spelled(',', '\\.') };
const isSpelledWith = { '.': matcher(NUMBER['.']), ',': matcher(NUMBER[',']) };

/** 1,200 and 1.200, which either mark can read. */
const ambiguous = (sign: DecimalSign): string => `${PLUS_MINUS}[1-9]\\d{0,2}[${sign}]\\d{3}`;
export const isAmbiguous = matcher(`${ambiguous('.')}|${ambiguous(',')}`);

/** The marks by which a text is a number. */
export const decimalSignsOf = (text: string): DecimalSign[] =>
  (['.', ','] as const).filter((sign) => isSpelledWith[sign](text));

export const hasDecimalPoint = (text: string): boolean => decimalSignsOf(text.trim()).join() === '.';

export interface NumberCell {
  text: string;
  /** A condition: the text was a number in JSON or Parquet, so its mark is a point whatever the file's is. */
  isLiteral: string;
  pointMayGroup: boolean;
}

interface NumberColumn {
  signs: DecimalSigns;
  amounts?: { currency: string | undefined };
}

/** Reads a number exactly, or gives null. DuckDB's cast would round, and takes 0x10 and 1_000. */
export function numberOf(cell: NumberCell, type: string, { signs, amounts }: NumberColumn, pass: TypingPass): string {
  const { text, isLiteral } = cell;
  const pointMayGroup = isLiteral !== 'true' && (cell.pointMayGroup || isWhole(type));
  const [value, number] = ['_daybook_v', '_daybook_n'];
  const plain = `case when ${isLiteral} then ${withDecimalSign(value, '.')} else ${withDecimalSigns(value, signs, pointMayGroup)} end`;
  const bare = amounts && pass === 'surveyed' ? plainAmount(text, amounts.currency) : trimmed(text);
  const unusual =
    pass === 'quick' ? surveyIfDigits(text) : withValue(number, withValue(value, bare, plain), exactly(number, type));
  const branches = usualNumbers({ ...cell, pointMayGroup }, type, signs);
  if (amounts && pass !== 'surveyed') branches.push(`when ${mayBeAmount(text)} then ${askForSurvey}`);
  return `case ${branches.join(' ')} when ${text} is not null then ${unusual} end`;
}

/** Branches for the spelling that nearly all values have, for which a bare cast is exact. */
function usualNumbers({ text, isLiteral, pointMayGroup }: NumberCell, type: string, signs: DecimalSigns): string[] {
  const used = new Set(signs instanceof Map ? [...signs.values(), undefined] : [signs]);
  const isComma = signs === ',' && isLiteral === 'false';
  const source = isComma ? `replace(${text}, ',', '.')` : text;
  const branch = (digits: number, scale: number, value: string) => {
    const fraction = scale > 0 && (isComma || !used.has(',')) ? `(?:${isComma ? ',' : '\\.'}\\d{1,${scale}})?` : '';
    const isSure = pointMayGroup && used.has(undefined) && scale >= 3 ? ` and not ${fits(text, ambiguous('.'))}` : '';
    return `when ${fits(text, `-?\\d{1,${digits}}${fraction}`)}${isSure} then try_cast(${value} as ${type})`;
  };
  const decimal = decimalOf(type);
  if (!decimal) return [isFloat(type) ? branch(15, 20, source) : branch(38, 0, source)];
  const direct = branch(38, decimal.scale, source);
  if (decimal.precision <= 18) return [direct];
  // Text becomes an 18-digit decimal several times faster than a wider one.
  const scale = Math.min(decimal.scale, 9);
  return [branch(18 - scale, scale, `try_cast(${source} as decimal(18,${scale}))`), direct];
}

/** The number with a point and no thousands marks, or null. */
function withDecimalSign(text: string, sign: DecimalSign): string {
  const bare = `regexp_replace(replace(${text}, '\u2212', '-'), '[^-+0-9eE${sign}]', '', 'g')`;
  return `case when ${fits(text, NUMBER[sign])} then ${sign === ',' ? `replace(${bare}, ',', '.')` : bare} end`;
}

function withDecimalSigns(text: string, signs: DecimalSigns, pointMayGroup: boolean): string {
  if (typeof signs === 'string') return withDecimalSign(text, signs);
  const doubted = [ambiguous(','), ...(pointMayGroup ? [ambiguous('.')] : [])].join('|');
  if (!signs) {
    const marked = `${doubted}|${PLUS_MINUS}\\d[^a-zA-Z]*(?:,|\\.\\d{3}\\.)\\d[-+\\d.eE]*|${PLUS_MINUS},\\d+`;
    return `case when ${fits(text, marked)} then ${askForSurvey} else ${withDecimalSign(text, '.')} end`;
  }
  const branches = [...new Set(signs.values())].map((sign) => {
    const files = [...signs.keys()].filter((file) => signs.get(file) === sign);
    return `when list_contains([${files}], ${FILE}) then ${withDecimalSign(text, sign)}`;
  });
  return `case ${branches.join(' ')} when not ${fits(text, doubted)} then ${withDecimalSign(text, '.')} end`;
}

function exactly(text: string, type: string): string {
  const isZero = fits(text, '[-+0.]*(?:[eE].*)?');
  if (isFloat(type)) {
    const value = `try_cast(${text} as ${type})`;
    const losesDigits = `${fits(text, '[-+]?\\d+')} and try_cast(${value} as hugeint) <> try_cast(${text} as hugeint)`;
    return `case when isfinite(${value}) and (${value} <> 0 or ${isZero}) and (${losesDigits}) is not true then ${value} end`;
  }
  const scale = decimalOf(type)?.scale ?? 0;
  const part = (pattern: string) => `regexp_extract(${text}, '${pattern}', 1)`;
  const exponent = `coalesce(try_cast(${part('[eE](.*)')} as integer), 0)`;
  const digits = `replace(${part('([\\d.]+)')}, '.', '')`;
  const places = `length(${part('\\.(\\d*)')}) - ${exponent}`;
  const trailingZeros = `length(${digits}) - length(rtrim(${digits}, '0'))`;
  // A spreadsheet shows a long id as 1.23457E+18, and its last digits are gone.
  const isShortened = isWhole(type) ? `${exponent} > 10 and ${places} < 0` : 'false';
  const value = `try_cast(try_cast(${text} as decimal(38,${scale})) as ${type})`;
  return `case when ${isZero} then 0::${type} when ${places} - (${trailingZeros}) <= ${scale} and not (${isShortened}) then ${value} end`;
}
