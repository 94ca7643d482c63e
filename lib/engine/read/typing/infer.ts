import { matcher } from './expressions';
import type { DecimalSign, DecimalSigns } from './numbers';
import { total, type ValueGroup } from './survey';

/** The share of a source's records that inferred types may cost, which is the default `max_dead`. */
export const OUTLIER_SHARE = 0.05;

export interface Guess {
  /** `number` until the decimal mark is settled. Undefined when there is no value to go by. */
  type: string | undefined;
  /** The values that do not fit the type. */
  outliers: ValueGroup[];
}

const isCodeLike = matcher(['\\D?0\\d.*', '\\+[\\d ]{8,}', '\\d+e\\d+', '\\d{1,3}(?:\\.\\d{3}){3}'].join('|'));

/** Digits that name something: a leading zero, a phone number, an address, or too many for an integer. */
function isCode({ example, isLiteral }: ValueGroup): boolean {
  if (!/^-?\d+$/.test(example)) return !isLiteral && isCodeLike(example);
  if (isLiteral) return BigInt.asIntN(64, BigInt(example)) !== BigInt(example);
  return isCodeLike(example) || example.replace('-', '').length > 18;
}

function familyOf(group: ValueGroup, hasLiterals: boolean): string {
  const { kind, isQuoted } = group;
  if (kind === 'iso' || kind === 'spelled') return 'time';
  // Text that looks like a number is meant as text, unless it stands among real numbers.
  if (isQuoted && !hasLiterals) return 'string';
  return kind === 'boolean' || (kind === 'number' && !isCode(group)) ? kind : 'string';
}

/** The type that most of a column's values have. */
export function guess(groups: ValueGroup[]): Guess {
  const values = groups.filter(({ kind }) => kind !== 'blank');
  if (values.length === 0) return { type: undefined, outliers: [] };
  if (values.some(({ kind }) => kind === 'nested')) return { type: 'json', outliers: [] };
  const hasLiterals = values.some(({ isLiteral }) => isLiteral);
  const of = (family: string) => values.filter((group) => familyOf(group, hasLiterals) === family);
  const family = ['number', 'time', 'boolean'].find((name) => total(of(name)) * 2 > total(values));
  const outliers = values.filter((group) => familyOf(group, hasLiterals) !== family);
  if (!family || (family === 'number' && areCodes(of(family), outliers))) return { type: 'string', outliers: [] };
  return { type: family === 'time' ? timeType(of(family)) : family, outliers };
}

/** The first amount, such as (£4.00), in a column that mostly holds amounts and numbers. */
export function firstAmount(groups: ValueGroup[]): ValueGroup | undefined {
  const figures = groups.filter(({ kind }) => kind === 'amount' || kind === 'number');
  const isMostly = total(figures) * 2 > total(groups.filter(({ kind }) => kind !== 'blank'));
  return isMostly ? figures.find(({ kind }) => kind === 'amount') : undefined;
}

/** Among whole numbers, an A17 or a 007 shows them all to be codes. So do gaps, as in 612 345 678. */
function areCodes(numbers: ValueGroup[], outliers: ValueGroup[]): boolean {
  if (outliers.some((outlier) => outlier.kind === 'number' && isCode(outlier))) return true;
  if (numbers.some(({ example }) => /[.,]/.test(example))) return false;
  return outliers.some(({ kind }) => kind !== 'word') || numbers.every(({ example }) => example.includes(' '));
}

function timeType(groups: ValueGroup[]): string {
  const clocks = groups.filter(({ example }) => example.includes(':'));
  if (clocks.length === 0) return 'date';
  return clocks.some(({ kind, example }) => kind === 'iso' && /:.*[-+A-Za-z]/.test(example)) ? 'timestamp' : 'datetime';
}

/** An exact type for these numbers that leaves room for later ones. Only very large or small exponents make a float. */
export function numberType(groups: ValueGroup[], signs: DecimalSigns): string {
  const sizes = groups.flatMap((group) => {
    const { kind, example, file, isLiteral } = group;
    const sign: DecimalSign = (isLiteral ? '.' : signs instanceof Map ? signs.get(file) : signs) ?? '.';
    return kind === 'number' && (isLiteral || group.signs.includes(sign))
      ? [{ ...group, ...sizeOf(example, sign) }]
      : [];
  });
  const numbers = groups.filter(({ kind }) => kind === 'number');
  if (total(sizes) < (1 - OUTLIER_SHARE) * total(numbers)) return 'string';
  const digits = sizes.reduce((most, size) => Math.max(most, size.digits), 0);
  const scale = sizes.reduce((most, size) => Math.max(most, size.scale), 0);
  const hasExponent = sizes.some(({ example }) => /e/i.test(example));
  if (hasExponent && (scale > 9 || digits > 18)) return 'float';
  if (scale === 0 && !hasExponent) return digits <= 19 ? 'integer' : 'string';
  const room = scale <= 9 ? 9 : Math.max(18, scale);
  return digits + room <= 38 ? `decimal(38,${room})` : 'string';
}

/** How many digits a number has before and after its mark. */
function sizeOf(text: string, sign: DecimalSign): { digits: number; scale: number } {
  const [mantissa = '', exponent = 0] = text.split(/e/i);
  const [whole = '', fraction = ''] = mantissa.split(sign);
  return { digits: whole.replace(/\D/g, '').length + Number(exponent), scale: fraction.length - Number(exponent) };
}
