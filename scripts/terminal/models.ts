import { counted } from '../../lib/core/words';
import type { StepResult, TestResult } from '../../lib/models/graph/results';
import { oneLine, printable, table } from './text';

const WIDEST_ROW = 200;

/** Such as "3 pass, 1 warn". */
function tally(items: { status: string }[]): string {
  const statuses = [...new Set(items.map(({ status }) => status))];
  return statuses.map((kind) => `${items.filter(({ status }) => status === kind).length} ${kind}`).join(', ');
}

function testRemarks(model: string, { name, status, failing, sample, error }: TestResult): string[] {
  if (status === 'pass') return [];
  if (status === 'error') return [`${model}: ${name} could not run: ${error}`];
  const heading = `${model}: ${name} ${status === 'warn' ? 'warns' : 'failed'}, with ${counted(failing, 'row')}:`;
  return [heading, ...sample.map((row) => `  ${oneLine(row, WIDEST_ROW)}`)];
}

/** Errors, warnings and failing rows. */
export const modelRemarks = (results: StepResult[]): string[] =>
  results.flatMap(({ name, status, error, tests, warnings }) => [
    ...(error ? [status === 'skipped' ? `${name} was skipped: ${error}.` : error] : []),
    ...tests.flatMap((test) => testRemarks(name, test)),
    ...warnings.map((warning) => `${name}: ${warning}`),
  ]);

export function modelTable(results: StepResult[]): string {
  if (results.length === 0) return 'Nothing to do.';
  const rows = results.map((it) => [it.name, it.materialized, it.status, it.rows, tally(it.tests)]);
  const remarks = modelRemarks(results).map(printable);
  const tests = results.flatMap((result) => result.tests);
  return [
    table(['name', 'kind', 'status', 'rows', 'tests'], rows),
    ...(remarks.length > 0 ? ['', ...remarks] : []),
    '',
    `${tally(results)}${tests.length > 0 ? `; tests: ${tally(tests)}` : ''}.`,
  ].join('\n');
}
