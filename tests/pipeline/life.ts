import { cpSync, renameSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { Sandbox } from '../support/sandbox';

// A project's life as random events, beside a model of the rows that its target must hold.

// One test runs over a hundred workflows, which takes minutes on a busy machine.
jest.setTimeout(600_000);

const DATES = ['2024-03-01', '2024-03-02', '2024-03-03'];
const COLUMNS = { id: 'integer', n: 'integer' };

const date = fc.constantFrom(...DATES);
const event = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
const records = fc.uniqueArray(fc.record({ id: fc.integer({ min: 1, max: 4 }), isBad: fc.boolean() }), {
  minLength: 1,
  selector: ({ id }) => id,
});

export const lives = (outputs) =>
  fc.record({
    first: fc.constantFrom(...outputs),
    files: fc.tuple(records, records, records),
    events: fc.array(
      fc.oneof(
        { weight: 8, arbitrary: event('run', { date }) },
        { weight: 3, arbitrary: event('replay') },
        { weight: 2, arbitrary: event('deliver', { date, records }) },
        { weight: 2, arbitrary: event('changeOutput', { output: fc.constantFrom(...outputs) }) },
        { weight: 2, arbitrary: event('backUp') },
        { weight: 2, arbitrary: event('restore') },
        ...['archive', 'truncate', 'runTrial'].map((kind) => ({ weight: 1, arbitrary: event(kind, { date }) })),
        ...['rename', 'loseLedger'].map((kind) => ({ weight: 1, arbitrary: event(kind) })),
      ),
      { minLength: 12, maxLength: 20 },
    ),
  });

/** A replay by a restored ledger, whose landed input is older than the target's rows. Chance seldom finds this one. */
function replayAfterRestore(first) {
  const [date] = DATES;
  const records = [{ id: 1 }, { id: 2, isBad: true }];
  const kinds = ['run', 'backUp', 'deliver', 'run', 'restore', 'replay', 'replay', 'run'];
  return { first, files: DATES.map(() => records), events: kinds.map((kind) => ({ kind, date, records })) };
}

/** `SEED` and `LIVES` in the environment try other lives, or more. */
export const lifeOptions = (outputs) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: Number(process.env.LIVES ?? 8),
  examples: outputs.slice(0, 2).map((output) => [replayAfterRestore(output)]),
  endOnFailure: true,
});

/** What the target holds after a date's rows are published in a mode. */
function published(rows, fresh, date, { mode }, newestDate) {
  if (mode === 'overwrite') return date < newestDate ? rows : fresh;
  if (mode === 'append') return [...rows.filter((row) => row.date !== date), ...fresh];
  const winners = fresh.filter(({ id }) => !rows.some((row) => row.id === id && row.date > date));
  return [...rows.filter(({ id }) => !winners.some((row) => row.id === id)), ...winners];
}

const linesOf = (rows) => rows.map(({ date, id, n }) => `${date} ${id} ${n}`).sort();

export class Life {
  sandbox = new Sandbox();
  name = 'j0';
  serial = 0;
  /** Each date's file, as records. Undefined when it is missing or has no bytes. */
  files = {};
  /** The records that each date last published from. */
  inputs = {};
  /** Every file that was ever delivered. */
  delivered = [];
  rows = [];
  /** The records that the ledger has a fix for. */
  fixed = new Set();

  /** `place` is the output's target. It names the param `to`, which a trial changes. */
  constructor(place = { path: 'out/{to}' }, settings = {}, to = 'real') {
    Object.assign(this, { place, to });
    this.sandbox.write({ 'daybook.yaml': settings });
  }

  async live({ first, files, events }) {
    this.changeOutput({ output: first });
    for (const [index, date] of DATES.entries()) this.deliver({ date, records: files[index] });
    for (const event of events) {
      await this[event.kind](event);
      expect([event, await this.targetRows()]).toEqual([event, linesOf(this.rows)]);
    }
  }

  changeOutput({ output }) {
    this.output = output;
    this.sandbox.job(this.name, {
      end_date: DATES.at(-1),
      max_dead: 10,
      params: { from: 'data', to: this.to },
      source: { path: '{from}/{date}.csv', columns: COLUMNS, if_missing: 'empty' },
      output: { path: undefined, ...this.place, ...output, allow_empty: true },
    });
  }

  /** Each record has a number of its own. A bad one has it in a form that is no integer. */
  deliver({ date, records }) {
    this.files[date] = records.map((record) => ({ ...record, n: ++this.serial }));
    this.delivered.push({ date, records: this.files[date] });
    const lines = this.files[date].map(({ id, n, isBad }) => `${id},${isBad ? '#' : ''}${n}\n`);
    this.sandbox.write({ [`data/${date}.csv`]: `id,n\n${lines.join('')}` });
  }

  archive({ date }) {
    this.files[date] = undefined;
    rmSync(this.sandbox.path(`data/${date}.csv`), { force: true });
  }

  truncate({ date }) {
    this.files[date] = undefined;
    this.sandbox.write({ [`data/${date}.csv`]: '' });
  }

  async run({ date }) {
    const { status, error } = await this.sandbox.run(this.name, date);
    if (status === 'failed') return this.checkIsRefusal(error);
    if (this.files[date]) return this.publish(date, this.files[date]);
    // A date with no input may succeed, but never at the cost of its rows.
    expect(this.output.mode === 'merge' ? [] : this.rows.filter((row) => row.date === date)).toEqual([]);
    return this.publish(date, []);
  }

  async runTrial({ date }) {
    const before = await this.sandbox.letters();
    this.sandbox.write({ [`sample/${date}.csv`]: 'id,n\n99,99\n' });
    await this.sandbox.run(this.name, date, { from: 'sample', to: `${this.to}_trial` });
    expect(await this.sandbox.letters()).toEqual(before);
  }

  /** Fixes every open letter. A replay must rebuild a date from the input that the target's rows came from, or newer. */
  async replay() {
    const letters = await this.sandbox.letters({ job: this.name, status: 'open' });
    for (const { raw } of letters) this.fixed.add(`${this.name} ${raw.split('#')[1]}`);
    await this.sandbox.replay(this.name, { fixes: letters.map(({ id, raw }) => ({ id, raw: raw.replace('#', '') })) });
    for (const date of new Set(letters.map((letter) => letter.date))) {
      const { status, error } = await this.sandbox.receipt(this.name, date);
      if (status === 'failed') this.checkIsRefusal(error);
      else await this.publish(date, this.replayedInput(date, letters));
    }
  }

  replayedInput(date, letters) {
    const hasLetter = ({ n }) => letters.some(({ raw }) => raw.endsWith(`#${n}`));
    const { records } = this.delivered.findLast((file) => file.date === date && file.records.some(hasLetter));
    expect(records[0].n).toBeGreaterThanOrEqual(this.inputs[date]?.[0]?.n ?? 0);
    return records;
  }

  rename() {
    const name = `j${++this.serial}`;
    renameSync(this.sandbox.path(`jobs/${this.name}.yaml`), this.sandbox.path(`jobs/${name}.yaml`));
    this.name = name;
  }

  async backUp() {
    await this.closeLedger();
    rmSync(this.sandbox.path('backup'), { recursive: true, force: true });
    cpSync(this.sandbox.path('.daybook'), this.sandbox.path('backup'), { recursive: true });
    this.fixedInBackup = new Set(this.fixed);
  }

  async restore() {
    if (!this.fixedInBackup) return;
    await this.loseLedger();
    cpSync(this.sandbox.path('backup'), this.sandbox.path('.daybook'), { recursive: true });
    this.fixed = new Set(this.fixedInBackup);
  }

  async loseLedger() {
    await this.closeLedger();
    this.sandbox.remove('.daybook');
    this.fixed = new Set();
  }

  async closeLedger() {
    await (await this.sandbox.context()).ledger.close();
    this.sandbox.ledger = undefined;
  }

  /** Every record is either in the target's model or an open dead letter. */
  async publish(date, records) {
    const isGood = ({ isBad, n }) => !isBad || this.fixed.has(`${this.name} ${n}`);
    const newestDate = Object.keys(this.inputs).sort().at(-1) ?? '';
    const fresh = records.filter(isGood).map((record) => ({ ...record, date }));
    this.rows = published(this.rows, fresh, date, this.output, newestDate);
    this.inputs[date] = records;
    this.readAs = this.output;
    const open = await this.sandbox.letters({ job: this.name, status: 'open', from: date, to: date });
    expect(open.map(({ raw }) => raw)).toEqual(records.filter((it) => !isGood(it)).map(({ id, n }) => `${id},#${n}`));
    if (this.output.mode !== 'merge') return;
    for (const { id } of fresh) expect(this.rows.filter((row) => row.id === id)).toHaveLength(1);
  }

  /** A failure must be one of Daybook's refusals, which say what to do. */
  checkIsRefusal(error) {
    expect(error).toMatch(/\. .*\b(Put|Run|Give|Choose|Remove|Set|Use|Go|Write|Restore)\b/is);
  }

  /** The target as the settings that last wrote it read it, since newer ones may not fit it. */
  async targetRows() {
    if (!this.readAs) return [];
    const current = this.output;
    this.changeOutput({ output: this.readAs });
    const sql = "select concat_ws(' ', processing_date, id, n) from published order by 1";
    const rows = await this.sandbox.rows(this.name, sql);
    this.changeOutput({ output: current });
    return rows.flat();
  }
}
