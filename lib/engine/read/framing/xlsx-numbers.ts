import type { Archive } from './xlsx-archive';

/** A cell's value. A number is kept as its text. Elapsed time is a number of days, and also reads as `36:30:00`. */
export type SheetValue = string | boolean | { number: string; elapsed?: string } | null;

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const SERIAL_OF_1970 = 25_569;
const DAYS_TO_1904 = 1462;
const LAST_SERIAL = 2_958_465;

export const isNumber = (value: SheetValue): value is Extract<SheetValue, object> =>
  typeof value === 'object' && value !== null;
export const textOf = (value: SheetValue = null): string => (isNumber(value) ? value.number : String(value ?? ''));

/** Stand-ins for the built-in formats that show a date or a time. */
function builtInFormat(id: number): string {
  if ((id >= 14 && id <= 17) || (id >= 27 && id <= 31) || id === 36 || (id >= 50 && id <= 58)) return 'ymd';
  if ((id >= 18 && id <= 21) || (id >= 32 && id <= 35) || id === 45 || id === 47) return 'hms';
  if (id === 46) return '[h]ms';
  return id === 22 ? 'ymd hms' : '';
}

/** The number format of each cell style, without its literal text, colours and locale. */
export async function readFormats(archive: Archive, part: string): Promise<string[]> {
  const custom = new Map<string | undefined, string | undefined>();
  const formats: string[] = [];
  let section = '';
  await archive.read(part, {
    open(name, { numFmtId, formatCode }) {
      if (['numFmts', 'cellXfs', 'cellStyleXfs', 'dxfs'].includes(name)) section = name;
      if (name === 'numFmt' && section === 'numFmts') custom.set(numFmtId, formatCode);
      if (name !== 'xf' || section !== 'cellXfs') return;
      const format = custom.get(numFmtId) ?? builtInFormat(Number(numFmtId));
      formats.push(format.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '').toLowerCase());
    },
  });
  return formats;
}

/** What a number means under its cell's format: a date, a time, elapsed time, a code with leading zeros, or itself. */
export function numberValue(text: string, format: string, isFrom1904: boolean): SheetValue {
  const value = Number(text);
  if (!Number.isFinite(value)) return text;
  const [hasDate, hasTime] = [/[dy]|mmm/.test(format), /[hs]/.test(format)];
  if (
    (hasDate || hasTime) &&
    !format.includes('[') &&
    value >= 0 &&
    value <= LAST_SERIAL - DAYS_TO_1904 * +isFrom1904
  ) {
    // Excel counts a 29 February 1900, so the days before it are one off.
    const serial = isFrom1904 ? value + DAYS_TO_1904 : value < 60 ? value + 1 : value;
    const iso = new Date(Math.round((serial - SERIAL_OF_1970) * DAY_MS)).toISOString().replace(/(\.000)?Z$/, '');
    if (!hasDate && value < 1) return iso.slice(11);
    return hasTime ? iso : iso.replace('T00:00:00', '');
  }
  if (/^00+$/.test(format) && /^\d+$/.test(text)) return text.padStart(format.length, '0');
  const number = numberText(text, value);
  return /\[[hms]+\]/.test(format) ? { number, elapsed: elapsedText(value) } : { number };
}

function elapsedText(days: number): string {
  const ms = Math.round(Math.abs(days) * DAY_MS);
  if (!Number.isSafeInteger(ms)) return `${days} days`;
  const hours = String(Math.floor(ms / HOUR_MS)).padStart(2, '0');
  const rest = new Date(ms % HOUR_MS)
    .toISOString()
    .slice(13)
    .replace(/(\.000)?Z$/, '');
  return `${days < 0 && ms > 0 ? '-' : ''}${hours}${rest}`;
}

function numberText(text: string, value: number): string {
  if (/^-?(0|[1-9]\d*)$/.test(text)) return text;
  // Excel keeps 15 digits. Those after them are binary noise, as in 0.30000000000000004.
  const digits = Number(value.toPrecision(15));
  const isPlain = Math.abs(digits) >= 1e-6 || digits === 0;
  if (Math.abs(digits) >= 1e15) return digits.toExponential();
  return isPlain ? String(digits) : digits.toLocaleString('en-US', { maximumSignificantDigits: 15 });
}
