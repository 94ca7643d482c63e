import { statedQuoting } from './csv-dialect';
import { endWarnings } from './csv-end';
import { detectLayout } from './csv-layout';
import { detectQuoting } from './csv-quoting';
import { CsvRecords } from './csv-records';
import { detectedEnding } from './footer';
import { frameInRanges } from './ranges';
import { type Detected, type Input, type RecordSplitter, warningOf } from './record-splitter';
import { openText } from './text';

/** Finds a file's encoding, dialect and header. A file of only blank lines has no `start`. */
export async function detectCsv(splitter: RecordSplitter, input: Input) {
  const text = await openText(splitter, input, 'windows-1252');
  const stated = statedQuoting(splitter.reading);
  const first = await detectLayout(splitter, input, text, stated);
  if (!first) return { text };
  const { quoting, shown, warnings } = await detectQuoting(splitter, input, first);
  const isAsStated = quoting.quote === stated.quote && quoting.escape === stated.escape;
  const start = (!isAsStated && (await detectLayout(splitter, input, text, quoting))) || first;
  return { text, start, shown, warnings };
}

export async function frameCsv(splitter: RecordSplitter, input: Input): Promise<Detected> {
  const { text, start, shown, warnings } = await detectCsv(splitter, input);
  if (!start) return { encoding: text.encoding, empty: true, ...detectedEnding(text.ending) };
  const { layout, headerLine, headerBytes } = start;
  const body = { ...input, ...start.body, headerBytes };
  const newRecords = () => new CsvRecords(splitter.newPath(), layout, splitter.decisions, input.name);
  const records = splitter.framer(['csv', layout], newRecords);
  const repeats = await frameInRanges(splitter, body, {
    frame: (range) => records.frame(body, range, splitter.session.signal),
    recipe: () => ({ format: 'csv', text: body, layout }),
    adopt({ written }) {
      records.out.append(written);
      return true;
    },
  });
  return {
    encoding: text.encoding,
    delimiter: layout.delimiter,
    ...shown,
    ...(headerLine && headerLine > 1 ? { skipped_lines: headerLine - 1 } : {}),
    ...(repeats ? { repeated_headers: repeats } : {}),
    ...detectedEnding(text.ending),
    ...warningOf([...warnings, ...(await endWarnings(start))]),
  };
}
