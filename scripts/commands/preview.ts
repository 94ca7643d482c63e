import type { Command } from 'commander';
import { JobError } from '../../lib/core/errors';
import { counted } from '../../lib/core/words';
import type { Preview } from '../../lib/pipeline/preview';
import { previewDate } from '../../workers/client/checks';
import { projectAction, wholeNumber, withParams } from '../invocation';
import { sourceRemarks } from '../terminal/receipts';
import { dataTable, oneLine, table, tell } from '../terminal/text';

function sourceText([name, source]: [string, Preview['sources'][string]]): string {
  const { read, accepted, dead, discarded, detected = [], columns, dead_letters: letters } = source;
  const found = detected.map(({ file, ...facts }) => {
    const pairs = Object.entries(facts).map(([key, value]) => `${key} ${JSON.stringify(value)}`);
    return `${file}: ${pairs.join(', ')}`;
  });
  const typed = columns.map((column) => `${column.name} ${column.type}`);
  const about = [...found, `columns: ${typed.join(', ')}`, ...sourceRemarks(name, source)];
  return [
    `source ${name}: ${read} read = ${accepted} accepted + ${dead} dead + ${discarded} discarded`,
    ...about.map((line) => `  ${oneLine(line)}`),
    ...(letters.length > 0
      ? [
          '',
          table(
            ['dead at', 'reason', 'raw'],
            letters.map((it) => [`${it.file}:${it.line}`, it.error_message, it.raw]),
          ),
        ]
      : []),
  ].join('\n');
}

function outputText([name, output]: [string, Preview['outputs'][string]]): string {
  const { target, produced, written, deleted, columns, rows } = output;
  const change = deleted === undefined ? '' : `; it would write ${written} and delete ${deleted}`;
  const names = columns.map((column) => column.name);
  return `output ${name}: ${counted(produced, 'row')} for ${target}${change}\n${dataTable(names, rows)}`;
}

function asJson(seen: Preview) {
  const outputs = Object.entries(seen.outputs).map(([name, output]) => {
    const rows = output.rows.map((row) =>
      Object.fromEntries(output.columns.map((column, index) => [column.name, row[index]])),
    );
    return [name, { ...output, rows }];
  });
  return { ...seen, outputs: Object.fromEntries(outputs) };
}

export function define(program: Command): void {
  const command = program
    .command('preview <job>')
    .description('show how a date would be read, tested and published, and change nothing')
    .option('--date <date>', 'the date (default: the newest that is due)')
    .option('--limit <n>', 'how many rows and dead letters to show', wholeNumber(0, 10_000), 10);
  projectAction(withParams(command), 'reads', async (invocation, name: string, flags) => {
    const { date, seen } = await previewDate(invocation, name, { ...flags, params: flags.param });
    invocation.print(asJson(seen), () =>
      [
        `${name} ${date}`,
        ...Object.entries(seen.sources).map(sourceText),
        ...Object.entries(seen.outputs).map(outputText),
      ].join('\n\n'),
    );
    for (const warning of seen.warnings) tell(`Warning: ${warning}`);
    if (seen.error) throw new JobError(`A run would fail: ${seen.error}`);
  });
}
