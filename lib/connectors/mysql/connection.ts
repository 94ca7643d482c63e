import { millisecondsOf } from '../../core/schema/values';
import type { CatalogConnection } from '../databases/catalog';
import { limited } from '../databases/connection-limit';
import { using } from '../databases/using';
import { sqlCatalog } from '../sql/catalog';
import type { Connect } from '../sql/database';
import { sqlReader } from '../sql/reader';
import { sqlWriter } from '../sql/writer';
import { trackerTable } from '../tracker/table';
import { Client } from './client';
import { MysqlDatabase } from './database';
import { explain } from './errors';
import { withOptions } from './options';
import type { MysqlSettings } from './settings';

const TABLES = `select table_name from information_schema.tables
  where table_schema = database() and table_type in ('BASE TABLE', 'SYSTEM VERSIONED')`;

export function openMysql(settings: MysqlSettings, projectDir: string): CatalogConnection {
  const open: Connect = (signal) =>
    withOptions(settings, projectDir, async (options) => {
      const client = new Client(options, signal);
      try {
        return await MysqlDatabase.open(client, Math.ceil(millisecondsOf(settings.stall_timeout) / 1000));
      } catch (error) {
        client.close();
        throw error;
      }
    });
  const connect = limited(settings, open);
  return {
    explain,
    catalog: sqlCatalog(connect, TABLES),
    check: () =>
      using(connect, undefined, async (db) => {
        const [[version] = []] = await db.rows('select version()');
        return `${/mariadb/i.test(String(version)) ? 'MariaDB' : 'MySQL'} ${version?.split('-')[0]}`;
      }),
    reader: (source) => sqlReader(connect, source),
    writer: (output) => sqlWriter(connect, output),
    execute: (sql, day, signal) => using(connect, signal, (db) => db.execute(sql, day)),
    tracker: (table, id) => trackerTable(connect, table, id),
  };
}
