// The light transform of a file as one DuckDB statement.
import { DuckDBInstance } from '@duckdb/node-api';
import { COLUMNS, TRANSFORM } from './statement.mjs';

const [file] = process.argv.slice(2);
const columns = Object.entries(COLUMNS).map(([name, type]) => `'${name}': '${type}'`);
const options = `columns = {${columns}}, ignore_errors = true`;
// The JSON reader makes a null of a bad value, where the CSV reader drops its row.
const sales = file.endsWith('.csv')
  ? `from read_csv('${file}', header = true, auto_detect = false, ${options})`
  : `from read_ndjson('${file}', ${options}) where qty is not null`;

const connection = await (await DuckDBInstance.create()).connect();
await connection.run(`copy (with sales as (${sales}) ${TRANSFORM}) to 'peer/result.parquet'`);
