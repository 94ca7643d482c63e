import type { JobMetadata } from '@google-cloud/bigquery';
import { JobError } from '../../core/errors';
import { ALREADY_EXISTS, type BigqueryApi, NOT_FOUND } from './api';
import type { TableName } from './names';

/** Where a query would run, if it reads any table. A dry run is free. */
async function locationOfInputs(api: BigqueryApi, query: string): Promise<string | undefined> {
  const answer = await api.request(() => api.client.createQueryJob({ query, dryRun: true }));
  const { statistics, jobReference } = (answer?.[1] ?? {}) as JobMetadata;
  return statistics?.query?.referencedTables?.length ? jobReference?.location : undefined;
}

/** That of the dataset whose name a new one extends, as `shop_gold` does `shop`, or else that of all the project's. */
export function locationAmong(datasets: { id: string; location: string }[], name: string): string | undefined {
  const related = datasets.filter(({ id }) => name.startsWith(`${id}_`));
  const locations = [...new Set((related.length > 0 ? related : datasets).map(({ location }) => location))];
  if (locations.length <= 1) return locations[0];
  throw new JobError(
    `the dataset ${name} does not exist, and the project has datasets in ${locations.sort().join(' and ')}. Give the connection a location, or create the dataset.`,
  );
}

async function locationFor(api: BigqueryApi, name: string, query: string | undefined): Promise<string | undefined> {
  const known = api.client.location ?? (query && (await locationOfInputs(api, query)));
  if (known) return known;
  const [datasets = []] = (await api.request(() => api.client.getDatasets())) ?? [];
  return locationAmong(
    datasets.map(({ id = '', metadata }) => ({ id, location: metadata.location })),
    name,
  );
}

/**
 * Creates a table's dataset unless it is there. A dataset cannot move, and no query spans locations, so it is made
 * where `query` finds its inputs rather than in BigQuery's default location.
 */
export async function ensureDataset(api: BigqueryApi, name: TableName, query?: string): Promise<void> {
  if (await api.request(() => api.dataset(name).getMetadata(), NOT_FOUND)) return;
  const location = await locationFor(api, name.dataset, query);
  await api.request(() => api.client.createDataset(name.dataset, { location }), ALREADY_EXISTS);
}
