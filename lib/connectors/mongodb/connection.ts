import { millisecondsOf } from '../../core/schema/values';
import type { CatalogConnection } from '../databases/catalog';
import { limited } from '../databases/connection-limit';
import { using } from '../databases/using';
import { collectionCatalog } from './catalog';
import { hasTransactions } from './commit-markers';
import { collectionReader } from './reading';
import { connector, explain } from './server';
import type { MongodbSettings } from './settings';
import { collectionWriter } from './writer';

export function openMongodb(settings: MongodbSettings, projectDir: string): CatalogConnection {
  const connect = limited(settings, connector(settings, projectDir));
  const limits = { atomicDocuments: settings.atomic_limit, stallMilliseconds: millisecondsOf(settings.stall_timeout) };
  return {
    explain,
    catalog: collectionCatalog(connect),
    check: () =>
      using(connect, undefined, async ({ db }) => {
        await db.listCollections({}, { nameOnly: true, authorizedCollections: true }).toArray();
        const { version } = await db.command({ buildInfo: 1 });
        return `MongoDB ${version}${(await hasTransactions(db)) ? '' : ', standalone: its writes are not atomic'}`;
      }),
    reader: (source) => collectionReader(connect, source),
    writer: (output) => collectionWriter(connect, output, limits),
  };
}
