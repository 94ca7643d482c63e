import { startGcs } from './gcs';
import { startMariadb } from './mariadb';

/** A database server and a bucket. `settings` gives a `daybook.yaml` with a new, empty ledger and staging on them. */
export async function startSharedState(startDatabase = startMariadb, startBucket = startGcs) {
  const [database, bucket] = await Promise.all([startDatabase(), startBucket()]);
  let made = 0;
  return {
    database,
    async settings() {
      const name = `ledger_${++made}`;
      await database.sql(`create database ${name}; grant all on ${name}.* to etl@'127.0.0.1'`);
      return {
        state: database.url.replace(/shop$/, name),
        staging: `${bucket.url}/${name}`,
        connections: { bucket: bucket.settings },
      };
    },
    stop: () => Promise.all([database.stop(), bucket.stop()]),
  };
}
