import { parse } from 'csv-parse/sync';
import { z } from 'zod';
import { messageOf, UsageError } from '../../../core/errors';
import { checkSettings, mergeSettings, testConfig } from '../../graph/config';
import type { Fixture, TestNode } from '../../graph/nodes';
import { mappingOf } from '../yaml';
import { isEnabled } from './models';
import { overridingSettings, type ParseContext, projectSettings, SubjectRecorder } from './parse-context';
import { type PropertyEntry, placeOf, renderSettings } from './properties';

const mapping = z.record(z.string(), z.unknown());
const rowsGiven = z.object({
  format: z.enum(['dict', 'csv', 'sql']).default('dict'),
  rows: z.union([z.string(), z.array(mapping)]).nullish(),
  fixture: z.string().optional(),
});
const unitTest = z.object({
  model: z.string(),
  given: z.array(rowsGiven.extend({ input: z.string() })),
  expect: rowsGiven,
  overrides: z.strictObject({ macros: mapping, vars: mapping, env_vars: mapping }).partial().nullish(),
});

/** An empty field is null. */
function csvRows(text: string, place: string): Record<string, unknown>[] {
  try {
    return parse(text, {
      columns: true,
      skip_empty_lines: true,
      relax_column_count_less: true,
      cast: (it) => it || null,
    });
  } catch (error) {
    throw new UsageError(`${place}: ${messageOf(error)}.`);
  }
}

function fixtureOf({ layout }: ParseContext, entry: PropertyEntry, given: z.output<typeof rowsGiven>): Fixture {
  const { format, fixture } = given;
  const place = placeOf(entry);
  const file = layout.fixtures?.find((it) => it.name === fixture && it.package === entry.file.package);
  if (fixture && !file) throw new UsageError(`${place}: there is no tests/fixtures/${fixture}.${format}.`);
  const rows = file?.text ?? given.rows ?? [];
  if (typeof rows !== 'string') return rows;
  if (format === 'dict') throw new UsageError(`${place}: rows that are text need "format: csv" or "format: sql".`);
  return format === 'csv' ? csvRows(rows, place) : rows;
}

export function parseUnitTest(context: ParseContext, entry: PropertyEntry): TestNode[] {
  const { file, raw } = entry;
  const place = placeOf(entry);
  const names = [String(raw.model), raw.name];
  const settings = mergeSettings([
    ...projectSettings(context, 'unit_tests', file, names),
    renderSettings(context.jinja, mappingOf(raw.config, place), place),
    ...overridingSettings(context, 'unit_tests', file, names),
  ]);
  if (!isEnabled(settings)) return [];
  if (context.templates.dialect === 'bigquery')
    throw new UsageError(`${place}: unit tests are not supported in BigQuery.`);
  const { data, error } = unitTest.safeParse(raw);
  if (!data) throw new UsageError(`${place}: ${error.issues[0]?.path.join('.')}: ${error.issues[0]?.message}.`);

  function idOf(input: string, model: string): string {
    if (input.trim() === 'this') return model;
    const recorder = new SubjectRecorder(raw.name, {}, file);
    context.templates.jinja(recorder).value(`{{ ${input} }}`, place);
    const [id] = recorder.reads;
    if (!id) throw new UsageError(`${place}: an input is ref(…), source(…) or this, and not "${input}".`);
    return id;
  }
  const { model, overrides } = data;
  const given = new Map(data.given.map((it) => [idOf(it.input, model), fixtureOf(context, entry, it)]));
  const config = checkSettings(testConfig, settings, place, context.warnings);
  return [
    {
      ...{ kind: 'test', id: `test:${raw.name}`, name: raw.name, file: file.path, folders: file.folders },
      ...{ package: file.package, tags: config.tags, reads: [model], config },
      unit: { model, given, expect: fixtureOf(context, entry, data.expect), overrides: overrides ?? {} },
    },
  ];
}
