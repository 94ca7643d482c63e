import { sameName } from '../../../core/columns';
import { JobError } from '../../../core/errors';
import { DATE_COLUMN } from '../../../core/modes';
import type { Output } from '../../../core/schema/output';
import { FORMAT_VERSION } from '../format/metadata';
import type { Field } from '../format/types';
import type { Update } from '../format/updates';
import type { Table } from '../table';
import { sourceOf, specUpdates } from './partitioning';
import { OWN_TABLE, schemaUpdates } from './schema';

export interface Offer {
  fields: Field[];
  output: Pick<Output, 'mode' | 'partition_by'>;
  isDated: boolean;
  reshape: boolean;
}

/** YAML reads `[bucket(16, id)]` as two items. */
function rejoined([first, ...rest]: string[]): string[] {
  if (first === undefined) return [];
  const isOpen = /^\w+\([^)]*$/.test(first) && rest[0]?.endsWith(')');
  return isOpen ? [`${first}, ${rest[0]}`, ...rejoined(rest.slice(1))] : [first, ...rejoined(rest)];
}

/** An `append` output replaces a date at a time, so it is also partitioned by date unless it says how. */
function partitionsOf({ output, isDated }: Offer, fields: Field[]): string[] {
  const stated = rejoined(output.partition_by);
  const hasDate = stated.some((text) => sameName(sourceOf(text, fields).name, DATE_COLUMN));
  return output.mode === 'append' && isDated && !hasDate ? [DATE_COLUMN, ...stated] : stated;
}

/** The table with the columns and partitions that a result is written in, and the updates that lead there. */
export function layOut(base: Table, offer: Offer): { table: Table; updates: Update[] } {
  const version = base.metadata['format-version'];
  if (version !== FORMAT_VERSION) {
    throw new JobError(`${base.name} is in Iceberg format version ${version}, which is only read. Upgrade it to 2.`);
  }
  const columns = schemaUpdates(base, offer.fields, offer.reshape);
  const widened = base.updated(columns);
  const keepsSpec = base.fields.length > 0 && !offer.reshape && offer.output.partition_by.length === 0;
  const partitions = keepsSpec ? [] : specUpdates(widened, partitionsOf(offer, widened.fields));
  const mark: Update[] = base.fields.length > 0 ? [] : [{ action: 'set-properties', updates: { [OWN_TABLE]: 'true' } }];
  return { table: widened.updated([...partitions, ...mark]), updates: [...columns, ...partitions, ...mark] };
}
