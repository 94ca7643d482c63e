// A first load of 20 PostgreSQL tables, and then a day that changes 1% of their rows, beside dlt's sql_database.
import assert from 'node:assert/strict';
import {
  daybook,
  fasterThan,
  importTestServer,
  inFolder,
  measure,
  medians,
  remove,
  shown,
  tenfold,
} from './measure.mjs';
import { peerEnvironment, peerFile } from './peers/install.mjs';

const [FIRST, NEXT] = ['2024-03-01', '2024-03-02'];
const TABLES = Array.from({ length: 20 }, (_, index) => `orders_${index + 1}`);
const DLT = { name: "dlt's sql_database", goal: 2 };

// dlt does not look for deleted rows, so neither does this job.
const PROJECT = {
  'daybook.yaml': 'connections: { db: { type: postgres, url: "${DB_URL}" } }',
  'jobs/app.yaml': `start_date: ${FIRST}
for_each: [${TABLES}]
sources: { rows: { connection: db, table: "{each}", date_column: updated_at, initial: full } }
outputs: { rows: { path: "out/{each}", mode: merge, key: [id] } }`,
};

const inEachTable = (server, statement) => server.sql(TABLES.map(statement).join(';'));
const totalsIn = (tables) =>
  `select count(*), sum(quantity) from (${tables.map((table) => `select quantity from ${table}`).join(' union all ')}) as t`;

const fill = (server, rows) =>
  inEachTable(
    server,
    (table) => `drop table if exists ${table};
    create table ${table} (id bigint primary key, customer text, email text, amount numeric(12,2), quantity int,
      updated_at timestamptz);
    insert into ${table} select n, 'Customer ' || n % 50000, left(md5(n::text), 12) || '@example.com', n % 99991 / 100.0,
      n % 17, timestamptz '${FIRST}' - n * interval '1 second' from generate_series(1, ${Math.ceil(rows / TABLES.length)}) as n;
    create index on ${table} (updated_at); analyze ${table}`,
  );

/** The two pieces of work for one tool. Each is checked against the source, outside its time. */
function workOf(server, { clear, copy }) {
  const stamp = (date) =>
    inEachTable(
      server,
      (table) => `update ${table} set quantity = quantity + 1, updated_at = '${date} 12:00Z' where id % 100 = 0`,
    );
  async function checked(date) {
    const { totals, ...result } = await copy(date);
    assert.deepEqual(totals.map(String), (await server.sql(totalsIn(TABLES)))[0]);
    return result;
  }
  async function first() {
    await stamp(FIRST);
    clear();
    return checked(FIRST);
  }
  // It follows the tool's own first load.
  const next = () => stamp(NEXT).then(() => checked(NEXT));
  return [first, next];
}

function daybookIn(dir, server) {
  const options = { env: { ...process.env, DB_URL: server.url } };
  async function copy(date) {
    const result = await daybook(dir, ['run', 'app', '--date', date], options);
    const { stdout } = await daybook(
      dir,
      ['query', '--json', totalsIn(TABLES.map((table) => `app_${table}.rows`))],
      options,
    );
    return { ...result, totals: Object.values(JSON.parse(stdout)[0]) };
  }
  return { clear: () => remove(dir, ['.daybook', 'out']), copy };
}

function dltIn(dir, server) {
  const options = { cwd: dir, env: peerEnvironment('dltSql') };
  async function copy() {
    const result = await measure('python', [peerFile('copy/with_dlt.py'), server.url, ...TABLES], options);
    return { ...result, totals: result.stdout.trim().split(' ') };
  }
  return { clear: () => remove(dir, ['peer']), copy };
}

export default async function copy({ runs, scale = 1, withPeers }) {
  const rows = Math.ceil(5_000_000 * scale);
  const server = await (await importTestServer('postgres')).startPostgres();
  try {
    return await inFolder(PROJECT, async (dir) => {
      const ours = workOf(server, daybookIn(dir, server));
      await fill(server, rows);
      const [first, next] = await medians(runs, ours);
      const theirs = withPeers ? await medians(runs, workOf(server, dltIn(dir, server))) : [];
      await fill(server, 10 * rows);
      const [large] = await medians(1, [ours[0]]);
      return [
        { work: `First load of ${TABLES.length} tables, ${rows.toLocaleString('en-US')} rows`, figure: shown(first) },
        ...(withPeers ? [fasterThan(DLT, first, theirs[0])] : []),
        tenfold('The same with ten times the rows', first, large),
        { work: 'A day that changes 1% of them', figure: shown(next) },
        ...(withPeers ? [fasterThan(DLT, next, theirs[1])] : []),
      ];
    });
  } finally {
    await server.stop();
  }
}
