import { sameName } from '../core/columns';
import { JobError } from '../core/errors';
import { dayOf } from '../core/job';
import { BATCH_COLUMN, DATE_COLUMN, HOUR_COLUMN } from '../core/modes';
import { addWarnings } from '../core/receipt';
import type { Output, Test } from '../core/schema/output';
import { counted } from '../core/words';
import { type Produced, Producer, type SourceTable } from '../engine/produce';
import { profileOf } from '../engine/profile';
import { applyDecisions } from '../engine/refused';
import { subquery } from '../engine/result';
import { dayValues, type Session, type Values } from '../engine/session';
import { quoteName } from '../engine/sql';
import { blaming } from '../engine/sql-errors';
import { runTests, testKey } from '../engine/tests';
import { countRows, judgeRules } from './alerts/measure';
import { type Attempt, lettersIn, resultIn } from './attempt';
import { exposeTables, hiddenSourceWarnings, type Production } from './production';

const STAMPS = [DATE_COLUMN, HOUR_COLUMN, BATCH_COLUMN];

/** Runs each output's SQL, then all their tests, and measures the results. Nothing is published unless every one passes. */
export function transform(attempt: Attempt): Promise<void> {
  const { job, claim } = attempt;
  return attempt.inSession(async (session) => {
    const values = dayValues(dayOf(job, claim.date));
    const producer = new Producer(session, job, claim, await sourceTables(attempt), values);
    const results = new Map<string, string>();
    for (const name of Object.keys(job.outputs)) results.set(name, await produce(attempt, session, producer, name));

    addWarnings(attempt.draft.receipt, hiddenSourceWarnings(job));
    const production = { session, producer, values, results };
    await testOutputs(attempt, production);
    await measure(attempt, production);
  });
}

async function testOutputs({ job, draft }: Attempt, production: Production): Promise<void> {
  const tested = Object.entries(job.outputs).filter(([, output]) => output.key ?? Object.keys(output.tests).length > 0);
  if (tested.length === 0) return;
  const tests = tested.flatMap(([, output]) => Object.values(output.tests).flat());
  const testSql = tests.flatMap(({ sql, relationships }) => sql ?? relationships?.field ?? []).join('\n');
  await exposeTables(production, testSql);
  for (const [name, output] of tested)
    await test(production.session, name, output, production.values, draft.results[name] as Produced);
}

/** Puts the job's counters, its own alerts and the profile in the receipt. */
async function measure(attempt: Attempt, production: Production): Promise<void> {
  const { job, rules, draft } = attempt;
  if (Object.keys(job.counters).length > 0) draft.receipt.counters = await countRows(attempt, production);
  draft.receipt.alerts = await judgeRules(attempt, production);
  if (!job.profile || !rules.hasProfile) return;
  draft.receipt.profile = {};
  for (const [name, result] of Object.entries(draft.results)) {
    const file = resultIn(await attempt.folder(result.key));
    draft.receipt.profile[name] = await profileOf(production.session, file, result);
  }
}

async function sourceTables(attempt: Attempt): Promise<SourceTable[]> {
  const { sources, receipt } = attempt.draft;
  const tables = Object.entries(sources).map(async ([name, { key, accepted }]) => {
    const { accepted: count = 0, untyped = [] } = receipt.sources[name] ?? receipt.lookups?.[name] ?? {};
    return { name, folder: await attempt.folder(key), accepted, count, untyped };
  });
  return Promise.all(tables);
}

/** Stages an output's result, and gives a query for it. */
async function produce(attempt: Attempt, session: Session, producer: Producer, name: string): Promise<string> {
  const { job, context, claim, draft } = attempt;
  const output = job.outputs[name] as Output;
  const { key, folder } = await attempt.workspace(session, 'result');
  const file = resultIn(folder);
  const produced = await blaming(`the sql of output "${name}"`, () => producer.produce(output, file));
  const decisions = await context.ledger.decisions.of(claim);
  const letters = lettersIn(folder);
  const rows = { job: job.name, date: claim.date, batches: claim.batches, output: name, file };
  const decided =
    decisions.length > 0
      ? await applyDecisions(session, { ...rows, decisions }, letters)
      : { dead: 0, discarded: 0, fixes: [] };
  await letters.flush();
  await context.staging.save(key);
  const result = { ...produced, ...decided, key };
  draft.results[name] = result;
  if (result.dead > 0) draft.letters[`transform ${name}`] = key;
  const unplaced = result.omitted.find((column) => output.partition_by.some((by) => sameName(by, column)));
  if (unplaced && result.count > 0) {
    throw new JobError(
      `output "${name}" is partitioned by "${unplaced}", which has never held a value. Declare the source's "columns".`,
    );
  }
  if (result.count === 0 && output.mode === 'overwrite' && !output.allow_empty) {
    throw new JobError(
      `output "${name}" has no rows, and mode overwrite would empty its target. Set allow_empty: true if that is meant.`,
    );
  }
  return producer.rowsOf(produced, file);
}

/** The tests that can fail on a result, which may lack columns that have no type yet, or have none at all. */
async function testsFor(session: Session, output: Output, values: Values, { count, columns, omitted }: Produced) {
  const isBlank = count + omitted.length === 0 && columns.every(({ name }) => STAMPS.includes(name));
  const binds = (sql: string) => session.describe(`select * from ${subquery(sql)}`, values).then(Boolean, () => false);
  async function applies(column: string, { sql, not_null }: Test): Promise<boolean> {
    if (sql) return !isBlank || binds(sql);
    return count > 0 && (!!not_null || !omitted.some((name) => sameName(name, column)));
  }
  const tests: Record<string, Test[]> = {};
  for (const [column, list] of Object.entries(output.tests)) {
    tests[column] = [];
    for (const test of list) if (await applies(column, test)) tests[column].push(test);
  }
  return tests;
}

async function test(session: Session, name: string, output: Output, values: Values, result: Produced): Promise<void> {
  const table = quoteName(name);
  const outcomes = await blaming(`the tests of output "${name}"`, async () => {
    if (name !== 'this') await session.run(`create or replace temp view this as from ${table}`);
    const tests = await testsFor(session, output, values, result);
    const keyOutcomes = output.key && result.count > 0 ? await testKey(session, table, output.key) : [];
    return [...keyOutcomes, ...(await runTests(session, { table, tests, values }))];
  });
  const failed = outcomes.filter(({ failing }) => failing > 0);
  if (failed.length === 0) return;
  const summary = failed.map((outcome) => `${outcome.name} on ${counted(outcome.failing, 'row')}`).join(', ');
  throw new JobError(
    `output "${name}" failed ${summary}, so nothing was published. Correct the data or the job and run the date again.`,
    failed.flatMap((outcome) => outcome.sample.map((row) => `${outcome.name}: ${row.slice(0, 300)}`)).join('\n'),
  );
}
