import { type Pins, pinnedCurrency } from '../../../core/pins';
import { quoteText } from '../../sql';
import { FILE, type Frame, LINE } from '../framing/frame';
import { CURRENCY, isDecorated, WITH_CURRENCY } from './amounts';
import { cellOf } from './cells';
import type { TypedColumn } from './columns';
import type { TypingContext } from './context';
import { fits, trimmed } from './expressions';
import { isNumber, sqlType } from './types';

/** Lets the declared numbers read amounts, in the currency that each has pinned. */
export function allowAmounts(columns: TypedColumn[], pins: Pins): void {
  for (const column of columns) {
    if (column.origin === 'declared' && isNumber(sqlType(column.type)) && !column.isNullIfInvalid)
      column.amounts = { currency: pinnedCurrency(pins, column.name) };
  }
}

/** Gives each column of amounts that has no currency yet its commonest sign; of two as common, the first. */
export async function chooseCurrencies(
  { session, spelling }: TypingContext,
  frames: Frame[],
  columns: TypedColumn[],
): Promise<void> {
  const open = columns.filter(({ amounts }) => amounts && !amounts.currency);
  const cells = frames.flatMap((frame, index) => {
    const fed = open.flatMap(({ fields }, place) => {
      const field = fields[index] as number;
      return field < 0 ? [] : [{ place, text: cellOf(frame, field, spelling).text }];
    });
    if (fed.length === 0) return [];
    return `select ${FILE}, ${LINE}, unnest([${fed.map(({ place }) => place)}]) as place,
      unnest([${fed.map(({ text }) => text)}]) as cell from (${frame.query})`;
  });
  if (cells.length === 0) return;
  const rows = await session.rows<{ place: number; currency: string }>(
    `select place, regexp_extract(cell, ${quoteText(CURRENCY)}) as currency from (${cells.join(' union all ')})
    where case when ${isDecorated('cell')} then ${fits(trimmed('cell'), WITH_CURRENCY)} end
    group by all order by count(*) desc, min([${FILE}, ${LINE}])`,
  );
  for (const { place, currency } of rows) {
    const amounts = open[place]?.amounts;
    if (amounts) amounts.currency ??= currency;
  }
}

/** The pins of the currencies that these columns have. */
export const currencyPins = (columns: TypedColumn[]): Pins =>
  Object.fromEntries(
    columns.flatMap(({ name, amounts }) => (amounts?.currency ? [[name, { currency: amounts.currency }]] : [])),
  );
