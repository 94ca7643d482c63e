// One project that is given new input and new fixes in turn, again and again. This one backfills three days.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE_MS } from '../../dist/lib/ledger/claims.js';
import { openLedger } from '../../dist/lib/ledger/open.js';
import { receiptsOf } from '../../dist/lib/pipeline/receipts.js';
import { bucketOpener, writerOf } from '../../dist/lib/project/connections.js';
import { Project } from '../../dist/lib/project/project.js';
import { inScratch } from '../../dist/lib/project/scratch.js';
import { LocalServer } from '../../dist/workers/server/local-server.js';
import { Command } from './command.mjs';

export const COLUMNS = { id: 'integer', version: 'integer', amount: 'decimal(10,2)' };
let lanesMade = 0;

/** A query that reads Parquet as an outside reader would: every file below a folder, whether or not its log lists it. */
async function plainFiles(project, path, { folder }) {
  const read = (root) => `from read_parquet('${root}/**/*.parquet')`;
  if (!path.startsWith('s3://')) return read(join(project.dir, path));
  const store = await bucketOpener(project)(path);
  const copy = mkdtempSync(join(folder, 'copy-'));
  for (const file of await store.find('**/*.parquet')) await store.download(file, join(copy, file.path));
  return read(copy);
}

export class Lane {
  /** The target of the run with no faults. Every other target must hold the same. */
  static plainTarget = 'parquet';
  dates = ['2024-03-01', '2024-03-02', '2024-03-03'];
  dir = mkdtempSync(join(tmpdir(), 'daybook-chaos-'));
  name = `lane${lanesMade++}`;
  step = -1;
  commands = [];

  /** `servers` holds those that this lane uses, by name. */
  constructor(target, servers, broken) {
    Object.assign(this, { target, servers, broken });
  }

  /** The lane keeps its Temporal server up, as `daybook up` would, which spares each command the start of one. */
  async open() {
    this.write('jobs/j.yaml', JSON.stringify(this.job()));
    this.write('daybook.yaml', JSON.stringify(this.settings()));
    this.temporal = await LocalServer.join(new Project(this.dir), console.log);
    return this;
  }

  job() {
    return {
      sources: { rows: { path: 'data/{date}.csv', columns: COLUMNS } },
      outputs: {
        all: { sql: 'from rows', ...this.placeOf('all') },
        last: { sql: 'from rows', ...this.placeOf('last'), mode: 'merge', key: ['id'] },
      },
    };
  }

  /** On S3, staging is there too. */
  settings() {
    const { mysql, s3, pubsub } = this.servers;
    const db = mysql && { type: 'mysql', url: mysql.url, stall_timeout: '5s' };
    return { connections: { db, lake: s3?.settings, broker: pubsub?.settings }, staging: s3 && this.pathOf('staging') };
  }

  pathOf(name) {
    return `${this.servers.s3?.url ?? 'out'}/${this.name}_${name}`;
  }

  placeOf(output) {
    if (this.target === 'mysql') return { connection: 'db', table: `${this.name}_${output}` };
    const format = this.target.replace('s3-', '');
    return { path: this.pathOf(output), format, partition_by: format === 'parquet' ? ['version'] : [] };
  }

  write(name, text) {
    mkdirSync(dirname(join(this.dir, name)), { recursive: true });
    writeFileSync(join(this.dir, name), text);
  }

  get nextStep() {
    return this.step % 2 === 0 ? 'replay' : 'input';
  }

  /** The earliest step that leaves the same state as the last one. After the first, states repeat every four steps. */
  get sameStep() {
    return this.step === 0 ? 0 : 1 + ((this.step - 1) % 4);
  }

  /** Writes the next step's input or fixes, and gives its command. */
  prepareNext() {
    const isReplay = this.nextStep === 'replay';
    const version = (++this.step >> 1) % 2;
    return isReplay ? this.prepareFixes(version) : this.prepareInput(version);
  }

  inputFileOf(date) {
    return `data/${date}.csv`;
  }

  prepareInput(version) {
    for (const [index, date] of this.dates.entries()) {
      const good = [1, 2, 3, 4].map((n) => `${index * 2 + n},${version},${n}.50`);
      const bad = [`${100 + index},9,bad`, `${200 + index},too,many,fields`];
      this.write(this.inputFileOf(date), ['id,version,amount', ...good, ...bad, ''].join('\n'));
    }
    return this.backfillTo(this.dates.at(-1));
  }

  async prepareFixes(version) {
    const fixOf = ({ id, raw }) => JSON.stringify({ id, raw: raw.replace('bad', `${version + 7}.25`) });
    this.write('fixes.jsonl', (await this.lettersToFix()).map(fixOf).join('\n'));
    return ['dlq', 'replay', 'j', '--fixes', 'fixes.jsonl'];
  }

  lettersToFix() {
    return this.letters({ stage: 'validate' });
  }

  backfillTo(date) {
    return ['backfill', 'j', '--from', this.dates[0], '--to', date];
  }

  /** A second command that wants some of the same dates. */
  rivalOf() {
    return this.backfillTo(this.dates[1]);
  }

  start(args, fault = {}) {
    const { target, broken } = this;
    const ports = Object.values(this.servers).map(({ port }) => port);
    const command = new Command(this.dir, args, { ...fault, target, broken, ports });
    this.commands.push(command);
    return command;
  }

  async advance() {
    await this.start(await this.prepareNext()).finish();
  }

  async withLedger(work) {
    const project = new Project(this.dir);
    const ledger = await openLedger(project.settings.state, this.dir);
    return work({ project, ledger }).finally(() => ledger.close());
  }

  letters(filter = {}) {
    return this.withLedger(async ({ ledger }) => {
      const letters = [];
      for await (const page of ledger.letters.pages({ job: 'j', ...filter })) letters.push(...page);
      return letters;
    });
  }

  /** All that a fault must not change. */
  state() {
    return this.withLedger(async (context) => {
      const job = await context.project.job('j');
      // A worker that wakes may claim a date for a step that is long over. It shows as running until that lease ends.
      if ((await context.ledger.claims.live('j')).size > 0) await sleep(LEASE_MS);
      const rows = await inScratch(context.project, 'UTC', (workspace) => this.rows(context.project, job, workspace));
      const letters = (await this.letters()).map((letter) => `${this.nameOfLetter(letter)} ${letter.status}`).sort();
      return { rows, receipts: await this.receipts(context, job), letters };
    });
  }

  nameOfLetter({ id }) {
    return id;
  }

  /** Which of a merge's rows count as superseded depends on the order of its dates, so only their sum is compared. */
  async receipts(context, job, dates = this.dates) {
    return (await receiptsOf(context, job, dates)).map(({ status, read, accepted, dead, discarded, outputs }) => ({
      ...{ status, read, accepted, dead, discarded },
      ...{ written: outputs.all?.written, produced: outputs.last?.produced },
    }));
  }

  comparedColumns() {
    return ['processing_date', ...Object.keys(COLUMNS)];
  }

  async rows(project, job, workspace) {
    const rows = {};
    for (const [name, output] of Object.entries(job.outputs)) {
      const query = this.target.endsWith('parquet')
        ? await plainFiles(project, output.path, workspace)
        : await (await writerOf(project, output)).read(workspace);
      const columns = this.comparedColumns(output);
      const lines = await workspace.session.rows(
        `select concat_ws(' ', ${columns}) as line from (${query}) order by 1`,
      );
      rows[name] = lines.map(({ line }) => line);
    }
    return rows;
  }

  /** Ends the lane's processes. Its folder stays if it is wanted. */
  async close({ keep = false } = {}) {
    for (const { child } of this.commands) child.kill('SIGKILL');
    await Promise.all(this.commands.map(({ ended }) => ended));
    await this.temporal.leave();
    if (!keep) rmSync(this.dir, { recursive: true, force: true });
  }
}
