import { landedRows } from '../../lib/connectors/databases/landing';
import { sourceSchema } from '../../lib/connectors/job-schema';
import { D1, inWorkspace, linesOf } from './conformance-target';

/** Values of a text `date_column`. A row's id is its place here. */
export const SPELLINGS = [
  '01/03/2024',
  '2024-03-01',
  '20240301',
  ' 2024-3-1',
  '2024/03/01 10:00',
  '2024-03-01T23:30:00-05:00',
  '2024-03-01T10:00Z',
  '2024/03/02',
  '2024-02-29 10:00',
  '2024-02-30',
  '',
];

/** Checks what 2024-03-01 landed from those rows, in a zone of Europe. */
export function expectTextDates({ rows, warnings }) {
  expect(rows).toEqual(['1', '2', '3', '4', '5', '6']);
  expect(warnings).toEqual([
    expect.stringMatching(/has 2 values whose rows no date reads, such as .*"01\/03\/2024".*query or a view/),
    expect.stringMatching(/In 1 of this date's rows, such as "2024-03-01T23:30:00-05:00", the offset/),
  ]);
}

/** What a source lands for 2024-03-01 in Paris: these columns as lines, and the warnings. */
export const landWithWarnings = (system, source, columns = 'id') =>
  inWorkspace(async (workspace) => {
    const day = { date: D1, timezone: 'Europe/Paris', params: {} };
    const { files, warnings } = await system.reader(sourceSchema.parse(source)).land(day, workspace);
    return { warnings, rows: await linesOf(workspace.session, landedRows(files), columns) };
  });
