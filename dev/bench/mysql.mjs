// A table to Parquet and back through `daybook run`, beside MariaDB's own client on the same rows.
import assert from 'node:assert/strict';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { daybook, importTestServer, inFolder, measure, medians, remove, shown, tenfold } from './measure.mjs';

const GOAL = 2;
const DATE = '2024-03-01';
const COLUMNS = 'id, customer, email, amount, quantity, status, placed, note, due';

const PROJECT = {
  'daybook.yaml': 'connections: { db: { type: mysql, url: "${DB_URL}" } }',
  'jobs/dump.yaml': 'sources: { orders: { connection: db, table: orders } }\noutputs: { copy: { path: out } }',
  'jobs/select.yaml': `sources: { orders: { connection: db, table: orders } }
outputs: { copy: { path: selected, sql: "select * from orders" } }`,
  'jobs/load.yaml': `sources: { orders: { path: "out/processing_date=${DATE}/*.parquet" } }
outputs: { copy: { connection: db, table: loaded, sql: "select ${COLUMNS} from orders" } }`,
};

const fill = (server, rows) =>
  server.sql(`drop table if exists orders;
    create table orders (id bigint primary key, customer varchar(40), email varchar(80), amount decimal(12,2),
      quantity int, status varchar(10), placed datetime(6), note varchar(200), due date);
    insert into orders select seq, concat('Customer ', seq % 50000), concat(left(md5(seq), 12), '@example.com'),
      seq % 99991 / 100, seq % 17, elt(1 + seq % 3, 'new', 'paid', 'sent'),
      timestamp '${DATE} 00:00:00' + interval seq * 7919 microsecond,
      if(seq % 4 = 0, null, concat('it''s order ', seq, ' for the café')), '${DATE}' from seq_1_to_${rows}`);

const digestOf = (server, table) => server.sql(`select count(*), sum(crc32(concat_ws('|', ${COLUMNS}))) from ${table}`);

/** Each run starts with no ledger, no Temporal database and an empty target. */
function daybookRuns(server, dir) {
  const run = (job, ...folders) => {
    remove(dir, ['.daybook', ...folders]);
    return daybook(dir, ['run', job, '--date', DATE], { env: { ...process.env, DB_URL: server.url } });
  };
  async function load() {
    await server.sql(`drop table if exists _daybook_commits, loaded; create table loaded like orders;
      alter table loaded add processing_date date`);
    const result = await run('load');
    assert.deepEqual(await digestOf(server, 'loaded'), await digestOf(server, 'orders'));
    return result;
  }
  return { dump: () => run('dump', 'out'), select: () => run('select', 'selected'), load };
}

function clientRuns(server, home, dir) {
  const login = ['--no-defaults', '-h127.0.0.1', `-P${server.port}`, '-uetl', `-p${server.password}`];
  const file = join(dir, 'orders.sql');
  const dumping = [...login, '--no-create-info', '--compact', `--result-file=${file}`, 'shop', 'orders'];
  async function load() {
    const expected = await digestOf(server, 'orders');
    await server.sql('truncate orders');
    const input = openSync(file, 'r');
    const loading = [...login, '--default-character-set=utf8mb4', 'shop'];
    const result = await measure(join(home, 'bin', 'mariadb'), loading, { stdio: [input, 'pipe', 'pipe'] });
    closeSync(input);
    assert.deepEqual(await digestOf(server, 'orders'), expected);
    return result;
  }
  return { dump: () => measure(join(home, 'bin', 'mariadb-dump'), dumping), load };
}

const beside = (ours, theirs) =>
  `${shown(ours)}; MariaDB's client ${theirs.seconds.toFixed(2)} s (${(ours.seconds / theirs.seconds).toFixed(2)}×)`;

const rowsFor = (work, ours, theirs, larger) => [
  {
    work,
    figure: beside(ours, theirs),
    goal: `at most ${GOAL}× the client`,
    met: ours.seconds <= GOAL * theirs.seconds,
  },
  tenfold('The same with ten times the rows', ours, larger),
];

export default async function mysql({ runs, scale = 1 }) {
  const { provisionMariadb, startMariadb } = await importTestServer('mariadb');
  const rows = Math.ceil(1_000_000 * scale);
  const server = await startMariadb();
  try {
    return await inFolder(PROJECT, async (dir) => {
      const [ours, theirs] = [daybookRuns(server, dir), clientRuns(server, provisionMariadb(), dir)];
      await fill(server, rows);
      // These are short, so noise weighs more and runs cost less.
      const [dump, clientDump, select] = await medians(3 * runs, [ours.dump, theirs.dump, ours.select]);
      const [load, clientLoad] = await medians(runs, [ours.load, theirs.load]);
      await fill(server, 10 * rows);
      const [largeDump, largeLoad] = await medians(1, [ours.dump, ours.load]);
      const count = rows.toLocaleString('en-US');
      return [
        ...rowsFor(`${count} rows, MariaDB to Parquet`, dump, clientDump, largeDump),
        { work: `${count} rows, MariaDB through SQL to Parquet`, figure: beside(select, clientDump) },
        ...rowsFor(`${count} rows, Parquet to MariaDB`, load, clientLoad, largeLoad),
      ];
    });
  } finally {
    await server.stop();
  }
}
