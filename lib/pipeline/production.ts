import { sameName } from '../core/columns';
import type { JobFile } from '../core/schema/job';
import type { Producer } from '../engine/produce';
import type { Session, Values } from '../engine/session';
import { quoteName } from '../engine/sql';

/** What the job's SQL has produced for a date. */
export interface Production {
  session: Session;
  producer: Producer;
  values: Values;
  /** A query for each output's rows. */
  results: Map<string, string>;
}

/** Makes each output a view, and each source too if there is `sql` that may name it. An output hides its namesake. */
export async function exposeTables({ session, producer, results }: Production, sql: string): Promise<void> {
  if (sql) await producer.exposeSources(sql);
  for (const [name, rows] of results) await session.run(`create or replace temp view ${quoteName(name)} as ${rows}`);
}

/** Warns of each test or alert that names a table which is both a source and an output: it can only see the output. */
export function hiddenSourceWarnings({ sources, outputs, alerts }: JobFile): string[] {
  const tests = Object.values(outputs).flatMap((output) => Object.values(output.tests).flat());
  const queries = [...tests, ...Object.values(alerts)].flatMap(({ sql }) => sql ?? []).join('\n');
  const tables = [
    ...tests.flatMap(({ relationships }) => relationships?.to ?? []),
    ...(queries.replace(/'[^']*'|--.*/g, '').match(/[\p{L}\p{N}_]+(?:-[\p{L}\p{N}_]+)*/gu) ?? []),
  ];
  return Object.keys(sources)
    .filter((source) => [Object.keys(outputs), tables].every((names) => names.some((name) => sameName(name, source))))
    .map(
      (name) =>
        `"${name}" is both a source and an output, and in tests and alerts it means the output. To compare the two, rename the source.`,
    );
}
