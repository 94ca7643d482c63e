import { UsageError } from '../../core/errors';
import { suggest } from '../../core/words';
import type { TestNode } from '../graph/nodes';
import type { Jinja } from '../jinja/jinja';
import { isDict } from '../jinja/values';
import type { Lookups } from './answers';
import type { TemplateSubject } from './context';
import { DbtObject } from './objects';
import { INSTALL_HINT, type Templates } from './templates';

/** Renders the Jinja in every string of a value from YAML. */
export function renderDeep(value: unknown, render: (text: string) => unknown): unknown {
  if (typeof value === 'string') return render(value);
  if (Array.isArray(value)) return value.map((item) => renderDeep(item, render));
  if (!isDict(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, renderDeep(item, render)]));
}

/** In a test's arguments, dbt takes `ref('x')` for `{{ ref('x') }}`. */
const argumentOf = (jinja: Jinja, text: string, place: string): unknown =>
  jinja.value(/^\s*(ref|source|var|env_var|doc)\s*\(.+\)\s*$/s.test(text) ? `{{ ${text} }}` : text, place);

/** The query that selects the rows of `table` that fail a test declared in YAML. */
export function renderGenericTest(
  templates: Templates,
  { file, generic }: { file: string; generic: NonNullable<TestNode['generic']> },
  {
    subject,
    lookups,
    table,
    where,
  }: { subject: TemplateSubject; lookups: Lookups | undefined; table: DbtObject; where: string | undefined },
): string {
  const { test, column, on } = generic;
  const place = `${file}: the test ${test} on ${[on.replace('source:', ''), column].filter(Boolean).join('.')}`;
  const macro = templates.macros.test(test, subject.package);
  if (test.includes('.') && !templates.macros.hasPackage(test.split('.')[0] ?? '')) {
    throw new UsageError(`${place} comes from a dbt package that is not installed. ${INSTALL_HINT}`);
  }
  if (!macro) {
    throw new UsageError(`${place} is unknown. ${suggest(test, templates.testNames)}`);
  }
  const jinja = templates.jinja(subject, lookups);
  const given = renderDeep(generic.arguments, (text) => argumentOf(jinja, text, place)) as object;
  const model = where ? new DbtObject(`(select * from ${table} where ${where}\n) dbt_subquery`, { ...table }) : table;
  const named = { ...(column && { column_name: column }), ...given, model };
  return String(jinja.value('{{ test(**named) }}', place, { test: jinja.macro(macro), named }));
}
