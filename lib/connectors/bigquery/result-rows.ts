import type { Job, JobMetadata } from '@google-cloud/bigquery';
import { JobError, TransientError } from '../../core/errors';
import type { BigqueryApi, Row } from './api';
import type { Field } from './fields';
import type { TableName } from './names';

/** A result with more rows than this is read through the Storage Read API. */
export const MOST_PAGED_ROWS = 50_000;

/** These land as the text that the REST API gives, which their Avro form is not. */
const needsPages = ({ type, fields = [] }: Field): boolean =>
  /^(RANGE|INTERVAL)$/.test(type) || fields.some(needsPages);

/** The temporary table in which BigQuery keeps a query's result. A script has none. */
function resultTable(job: Job): TableName | undefined {
  const { projectId, datasetId, tableId } = (job.metadata as JobMetadata).configuration?.query?.destinationTable ?? {};
  return projectId && datasetId && tableId ? { project: projectId, dataset: datasetId, table: tableId } : undefined;
}

/** With an emulator, nothing may go to Google's own Storage Read API. */
const hasStorageApi = ({ settings }: BigqueryApi): boolean =>
  settings.endpoint === undefined || settings.storage_endpoint !== undefined;

/**
 * Hands over all the rows of a finished query, and gives its columns. An account that may not use the Storage Read
 * API reads a large result by pages too, with a warning.
 */
export async function readResult(
  api: BigqueryApi,
  job: Job,
  take: (rows: Row[], fields: Field[]) => void,
  warn?: (warning: string) => void,
): Promise<Field[]> {
  let page = await api.page(job);
  const { fields, total } = page;
  let count = 0;
  const add = (rows: Row[]) => {
    count += rows.length;
    take(rows, fields);
  };
  const table = resultTable(job);
  if (table && total > MOST_PAGED_ROWS && hasStorageApi(api) && !fields.some(needsPages)) {
    const { readThroughStorage } = await import('./storage-read.js');
    await readThroughStorage(api, table, add).catch((error) => {
      if (count > 0 || !(error instanceof JobError)) throw error;
      warn?.(`${error.message} The rows came page by page, which is slow. Grant roles/bigquery.readSessionUser.`);
    });
  }
  if (count === 0) {
    for (add(page.rows); page.next; add(page.rows)) page = await api.page(job, page.next);
  }
  if (count !== total) throw new TransientError(`BigQuery sent ${count} of a result's ${total} rows`);
  return fields;
}
