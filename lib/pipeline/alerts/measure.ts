import { reaches, SAMPLE_SIZE } from '../../core/alerts';
import type { Notice } from '../../core/receipt';
import type { AlertRule } from '../../core/schema/alerts';
import { counted, figure } from '../../core/words';
import { subquery } from '../../engine/result';
import { quoteName } from '../../engine/sql';
import { blaming } from '../../engine/sql-errors';
import type { Attempt } from '../attempt';
import { exposeTables, type Production } from '../production';

const LONGEST_SAMPLE = 100;

/** The rows that a counter or rule matches, and how many it looks at if that is known. */
async function matching({ job, draft }: Attempt, production: Production, rule: Partial<AlertRule>) {
  const { when, sql, sample = '', source, output = Object.keys(job.outputs)[0] as string } = rule;
  if (sql) {
    await exposeTables(production, `${sql} ${sample}`);
    return { rows: subquery(sql), total: undefined };
  }
  if (source) await production.producer.exposeSources(`${when} ${sample}`);
  const table = source ? quoteName(source) : `(${production.results.get(output)}) as ${quoteName(output)}`;
  const total = source ? draft.receipt.sources[source]?.accepted : draft.results[output]?.count;
  return { rows: `${table} where (${when}\n)`, total };
}

async function countOf(attempt: Attempt, production: Production, rule: Partial<AlertRule>) {
  const { rows, total } = await matching(attempt, production, rule);
  // An empty table may have no columns for the condition to name.
  const count = total === 0 ? 0 : await production.session.number(`select count(*) from ${rows}`, production.values);
  return { rows, total: total ?? count, count };
}

async function judge(attempt: Attempt, production: Production, type: string, rule: AlertRule): Promise<Notice[]> {
  const { rows, total, count } = await countOf(attempt, production, rule);
  if (!reaches(count, total, rule.at_least ?? 1)) return [];
  const found = rule.when
    ? `${figure(count)} of ${counted(total, 'row')} where ${rule.when.trim()}.`
    : `its query found ${counted(count, 'row')}.`;
  const { environment } = attempt.context.project;
  const notice = { type, severity: rule.severity, message: environment.redact(rule.message ?? found), count };
  if (!rule.sample) return [notice];
  const sample = await production.session.rows<{ value: string | null }>(
    `select left(${quoteName(rule.sample)}::varchar, ${LONGEST_SAMPLE}) as value from ${rows} limit ${SAMPLE_SIZE}`,
    production.values,
  );
  return [{ ...notice, sample: sample.flatMap(({ value }) => value ?? []) }];
}

export async function countRows(attempt: Attempt, production: Production): Promise<Record<string, number>> {
  const counts: [string, number][] = [];
  for (const [name, counter] of Object.entries(attempt.job.counters))
    counts.push([name, (await blaming(`counter "${name}"`, () => countOf(attempt, production, counter))).count]);
  return Object.fromEntries(counts);
}

/** The job's own alerts whose SQL finds enough rows. */
export async function judgeRules(attempt: Attempt, production: Production): Promise<Notice[]> {
  const notices = [];
  for (const [type, rule] of Object.entries(attempt.job.alerts))
    if (!rule.dead) notices.push(...(await blaming(`alert "${type}"`, () => judge(attempt, production, type, rule))));
  return notices;
}
