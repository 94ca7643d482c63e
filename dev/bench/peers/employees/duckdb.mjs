// The employees job as one DuckDB statement, run in the example's folder.
import { DuckDBInstance } from '@duckdb/node-api';
import { COLUMNS, transformIn } from './statement.mjs';

const [date] = process.argv.slice(2);
const columns = Object.entries(COLUMNS).map(([name, type]) => `'${name}': '${type}'`);

const connection = await (await DuckDBInstance.create()).connect();
await connection.run(`
  set TimeZone = 'UTC';
  create view raw as from read_csv(
    'data/employees.csv', delim = ';', header = true, auto_detect = false, columns = {${columns}}, ignore_errors = true
  );
  copy (${transformIn('.', date)}) to 'peer/result.parquet'`);
