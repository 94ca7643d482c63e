// One project that is taken through backfills and replays, again and again, with or without faults.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { LEASE_MS } from '../../dist/lib/ledger/claims.js';
import { openLedger } from '../../dist/lib/ledger/open.js';
import { receiptsOf } from '../../dist/lib/pipeline/receipts.js';
import { bucketOpener, writerOf } from '../../dist/lib/project/connections.js';
import { Project } from '../../dist/lib/project/project.js';
import { inScratch } from '../../dist/lib/project/scratch.js';

const INJECT = fileURLToPath(new URL('inject.cjs', import.meta.url));
const DATES = ['2024-03-01', '2024-03-02', '2024-03-03'];
const BACKFILL = ['backfill', 'j', '--from', DATES[0], '--to', DATES.at(-1)];
const PATIENCE_MS = 600_000;

/** Even steps backfill new input and odd ones replay new fixes. After the first, the states repeat every four steps. */
export const stateAfter = (step) => (step === 0 ? 0 : 1 + ((step - 1) % 4));

function placeOf(target, name, server) {
  if (target === 'mysql') return { connection: 'db', table: name };
  const format = target.replace('s3-', '');
  return { path: `${server?.url ?? 'out'}/${name}`, format, partition_by: format === 'parquet' ? ['version'] : [] };
}

/** What a lane's merged output is, by the word before its target's name. */
const KEYED = {
  merge: { mode: 'merge', key: ['id'] },
  deletes: { mode: 'merge', key: ['id'], delete: { when: 'amount = 1.50', missing: 'live' } },
  history: { mode: 'history', key: ['id'], delete: { when: 'amount = 1.50', missing: 'live' } },
};

/** On S3, staging is there too. */
function settingsOf(target, name, server) {
  if (target === 'mysql') return { connections: { db: { type: 'mysql', url: server.url, stall_timeout: '5s' } } };
  return { connections: { lake: server.settings }, staging: `${server.url}/${name}_staging` };
}

/** A query for every Parquet file below a folder, whether or not its log lists it. */
async function plainFiles(project, path, { folder }) {
  const read = (root) => `from read_parquet('${root}/**/*.parquet')`;
  if (!path.startsWith('s3://')) return read(join(project.dir, path));
  const store = await bucketOpener(project)(path);
  for (const file of await store.find('**/*.parquet')) await store.download(file, join(folder, file.path));
  return read(folder);
}

export class Lane {
  dir = mkdtempSync(join(tmpdir(), 'daybook-chaos-'));
  step = -1;

  constructor(kind, { name, server, broken }) {
    const [target, keyed = 'merge'] = kind.split(' ').reverse();
    this.target = target;
    this.settings = { broken, target, serverPort: server?.port };
    const sources = {
      rows: { path: 'data/{date}.csv', columns: { id: 'integer', version: 'integer', amount: 'decimal(10,2)' } },
    };
    const outputs = {
      all: { sql: 'from rows', ...placeOf(target, `${name}_all`, server) },
      last: { sql: 'from rows', ...placeOf(target, `${name}_last`, server), ...KEYED[keyed] },
    };
    if (keyed !== 'merge') sources.live = { path: 'live/{date}.csv', columns: { id: 'integer' } };
    // The second date lacks key 2, and the third lacks 4 and 100 too.
    for (const [day, keys] of ['2,3,4,100', '4,6,100,101', '6,8,101,102'].entries())
      this.write(`live/${DATES[day]}.csv`, `id\n${keys.replaceAll(',', '\n')}\n`);
    this.write('jobs/j.yaml', JSON.stringify({ sources, outputs }));
    if (server) this.write('daybook.yaml', JSON.stringify(settingsOf(target, name, server)));
  }

  write(name, text) {
    mkdirSync(dirname(join(this.dir, name)), { recursive: true });
    writeFileSync(join(this.dir, name), text);
  }

  /** Writes the next step's input or fixes, and gives its command. */
  async prepareNext() {
    const version = (++this.step >> 1) % 2;
    if (this.step % 2 === 1) {
      const fixes = (await this.letters()).map(({ id, raw }) =>
        JSON.stringify({ id, raw: raw.replace('bad', `${version + 7}.25`) }),
      );
      this.write('fixes.jsonl', fixes.join('\n'));
      return ['dlq', 'replay', 'j', '--fixes', 'fixes.jsonl'];
    }
    for (const [day, date] of DATES.entries()) {
      const rows = [1, 2, 3, 4].map((n) => `${day * 2 + n},${version},${n}.50\n`);
      this.write(
        `data/${date}.csv`,
        `id,version,amount\n${rows.join('')}${100 + day},9,bad\n${200 + day},too,many,fields\n`,
      );
    }
    return BACKFILL;
  }

  start(args, fault = {}) {
    const env = { ...process.env, CHAOS: JSON.stringify({ ...this.settings, ...fault }) };
    const options = {
      cwd: this.dir,
      env,
      stdio: ['ignore', 'pipe', 'pipe'],
      timeout: PATIENCE_MS,
      killSignal: 'SIGKILL',
    };
    const child = spawn(process.execPath, [INJECT, ...args], options);
    let text = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (more) => (text += more));
    return { child, ended: once(child, 'close').then(([code]) => ({ code, text })) };
  }

  async finish(run, args) {
    const { code, text } = await run.ended;
    if (code !== 0) throw new Error(`daybook ${args.join(' ')} ended with ${code}:\n${text}`);
  }

  async advance() {
    const args = await this.prepareNext();
    await this.finish(this.start(args), args);
  }

  /** Takes the next step with a fault, then does what a user would. */
  async advanceWith(fault) {
    const args = await this.prepareNext();
    const struck = join(this.dir, 'struck');
    rmSync(struck, { force: true });
    const first = this.start(args, fault);
    while (!existsSync(struck) && first.child.exitCode === null && first.child.signalCode === null) await sleep(20);
    if (!existsSync(struck)) throw new Error(`the fault never struck:\n${(await first.ended).text}`);

    if (fault.action === 'kill worker' || fault.action === 'kill both') {
      await first.ended;
      return this.finish(this.start(args), args);
    }
    if (fault.action === 'second command') {
      const other = ['backfill', 'j', '--from', DATES[0], '--to', DATES[1]];
      await this.finish(this.start(other), other);
    }
    if (fault.action === 'freeze worker') {
      // It wakes with the old rows in hand, after the next step has published new ones.
      await this.finish(this.start(args), args);
      await this.advance();
      first.child.kill('SIGCONT');
    }
    return this.finish(first, args);
  }

  async withLedger(work) {
    const project = new Project(this.dir);
    const ledger = await openLedger(project.settings.state, this.dir);
    return work({ project, ledger }).finally(() => ledger.close());
  }

  letters(stage = 'validate') {
    return this.withLedger(async ({ ledger }) => {
      const letters = [];
      for await (const page of ledger.letters.pages({ job: 'j', stage })) letters.push(...page);
      return letters;
    });
  }

  /** All that a fault must not change. Parquet is read as an outside reader would. */
  state() {
    return this.withLedger(async (context) => {
      const job = await context.project.job('j');
      // A worker that wakes may claim a date for a step that is long over. It shows as running until that lease ends.
      if ((await context.ledger.claims.live('j')).size > 0) await sleep(LEASE_MS);
      const rows = {};
      for (const [name, output] of Object.entries(job.outputs)) {
        rows[name] = await inScratch(context.project, 'UTC', async (workspace) => {
          const query = this.target.endsWith('parquet')
            ? await plainFiles(context.project, output.path, workspace)
            : await (await writerOf(context.project, output)).read(workspace);
          const until = output.mode === 'history' ? ', valid_from, valid_to' : '';
          const lines = await workspace.session.rows(
            `select concat_ws(' ', processing_date, id, version, amount${until}) as line from (${query}) order by 1`,
          );
          return lines.map(({ line }) => line);
        });
      }
      // Which of a merge's rows count as superseded depends on the order of its dates, so only their sum is compared.
      const receipts = (await receiptsOf(context, job, DATES)).map(
        ({ date, status, read, accepted, dead, outputs }) => [
          date,
          status,
          read,
          accepted,
          dead,
          outputs.all?.written,
          outputs.last?.produced,
        ],
      );
      const letters = [...(await this.letters()), ...(await this.letters('parse'))].map(({ id, status }) => [
        id,
        status,
      ]);
      return { rows, receipts, letters };
    });
  }

  remove() {
    rmSync(this.dir, { recursive: true, force: true });
  }
}
