import { z } from 'zod';
import { text } from '../../core/schema/values';
import { googleKeys } from '../google/settings';

const UNIT_BYTES: Record<string, number> = { '': 1, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };
const SIZE = /^(?:[1-9]\d*|(?=[\d.]*[1-9])\d+(?:\.\d+)? ?([MGT])i?B)$/;

/** BigQuery's own prices are in binary units, so `GB` means `GiB`. */
export const bytesOf = (size: string): number =>
  Math.ceil(Number.parseFloat(size) * (UNIT_BYTES[SIZE.exec(size)?.[1]?.toLowerCase() ?? ''] ?? 1));

export const bigquerySettings = z.strictObject({
  type: z.literal('bigquery').describe('Google BigQuery.'),
  ...googleKeys,
  location: text
    .optional()
    .describe('Where the datasets are and jobs run, such as `EU`; by default, found from the dataset.'),
  maximum_bytes_billed: text
    .refine(
      (size) => SIZE.test(size) && Number.isSafeInteger(bytesOf(size)),
      'write a size above 0 as bytes, or as a number and a unit, such as 500MiB, 100GiB or 1.5TiB',
    )
    .optional()
    .describe('A query that would be billed for more than this, such as `100GiB`, fails without charge.'),
  storage_endpoint: googleKeys.endpoint.describe(
    "The URL of the Storage Read API, when `endpoint` is set. Without it, an emulator's results are read by pages.",
  ),
});
export type BigquerySettings = z.output<typeof bigquerySettings>;
