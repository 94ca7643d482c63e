import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { JobError, messageOf } from '../../core/errors';
import { mergePins, type Pins, typedPins, untypedNames, untypedPins, withPins } from '../../core/pins';
import { checkSourceBalance, type SourceReceipt } from '../../core/receipt';
import { matchKey } from '../../core/schema/reading';
import { explainParquetErrors } from '../parquet-errors';
import { dayValues, type Session } from '../session';
import { accept } from './accept';
import { firstBlank } from './blank-file';
import { Decisions } from './decisions';
import type { AcceptResult } from './framed-source';
import { type DetectedFile, frameFiles } from './framing/files';
import { RecordSplitter, warningOf } from './framing/record-splitter';
import { KnownNames } from './names';
import type { ReadRequest, ReadResult } from './request';
import { checkSums, summedNames } from './trailer-sums';
import { declaredColumns, matchColumns, pinnedColumns } from './typing/columns';
import type { TypingContext } from './typing/context';
import { allowAmounts, currencyPins } from './typing/currencies';
import { Problems } from './typing/problems';
import { columnsOf } from './typing/type-frames';
import { unpack } from './unpacking';

export { acceptedRows } from './accepted';

const DETECTED_FILES = 20;

/** Takes a source from its landed input to accepted rows and dead letters. */
export async function readSource(session: Session, request: ReadRequest): Promise<ReadResult> {
  const scratch = join(request.folder, 'scratch');
  await mkdir(scratch, { recursive: true });
  try {
    const files = await unpack(request.files, scratch, session.signal);
    const result = await read(session, { ...request, files }, scratch);
    checkSourceBalance(request.name, result.receipt);
    await request.letters.flush();
    return { ...result, blankFile: await firstBlank(files, request.reading) };
  } catch (error) {
    if (!messageOf(error).startsWith('Out of Memory')) throw error;
    throw new JobError(
      `source "${request.name}" ran out of memory, as one with thousands of columns can. ` +
        'Raise DAYBOOK_MEMORY, or name only the columns that you need under `columns`.',
    );
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function frame(session: Session, request: ReadRequest, scratch: string) {
  const { job, name, day, reading, pins } = request;
  const decisions = new Decisions({ job, date: day.date, source: name }, request.decisions);
  const folder = await mkdtemp(join(scratch, 'frames-'));
  const splitter = new RecordSplitter(session, reading, new KnownNames(reading.columns, pins), decisions, folder);
  const detected = await frameFiles(splitter, request.files);
  return { splitter, detected, frames: await splitter.close() };
}

async function read(session: Session, request: ReadRequest, scratch: string): Promise<ReadResult> {
  const { reading, pins } = request;
  const { splitter, detected, frames } = await frame(session, request, scratch);
  const { decisions } = splitter;

  const expected = reading.columns ? declaredColumns(reading.columns) : pinnedColumns(pins);
  const { columns: matched, leftOut, missing } = matchColumns(expected, frames, splitter.names, untypedNames(pins));
  for (const column of matched) column.signs = reading.decimal;
  allowAmounts(matched, pins);
  const typing = typingOf(request, splitter);
  const parquet = frames.flatMap(({ inputs = [] }) => inputs);
  const result = await explainParquetErrors(session, parquet, () =>
    accept({ request, splitter, typing, frames }, matched),
  );
  if (summedNames(splitter.trailers).length > 0) {
    // A trailer adds up the records as they were sent, so fixes and discards are left out.
    const asSent = decisions.isEmpty
      ? { splitter, frames }
      : await frame(session, { ...request, decisions: [] }, scratch);
    for (const { file, warning } of await checkSums(typing, asSent, matched)) {
      const entry = detected[file] as DetectedFile;
      Object.assign(entry, warningOf([entry.warning as string | undefined, warning]));
    }
  }

  const { columns, counts, stored, toPin } = result;
  const isFirst = Object.keys(typedPins(pins)).length === 0;
  const awaited = new Set(untypedNames(pins).flatMap((column) => (pins[column]?.isNew ? [] : matchKey(column))));
  const appeared = isFirst ? [] : toPin.map((column) => column.name).filter((column) => !awaited.has(matchKey(column)));
  const added = [...new Set([...leftOut, ...(result.leftOut ?? []), ...appeared])];
  const untyped = columns.filter(({ type }) => !type).map((column) => column.name);
  const receipt: SourceReceipt = {
    read: splitter.read,
    ...counts,
    discarded: decisions.discarded + counts.discarded,
    detected: withKeptText(detected, typing).slice(0, DETECTED_FILES),
    ...(added.length + missing.length > 0 && { drift: { added, missing } }),
    ...(untyped.length > 0 && { untyped }),
  };
  const order = matched.map((column) => column.name);
  const accepted = { columns: columnsOf(columns), files: typing.files, ...stored };
  const inferred = matched.filter(({ origin, isUnnamed }) => origin === 'inferred' && !isUnnamed && typing.records > 0);
  const inferredNames = inferred.map((column) => column.name);
  const seen = untypedPins(inferredNames, isFirst ? {} : { isNew: true });
  const learnt = mergePins(withPins(pins, pinsOf(result), order), { ...seen, ...currencyPins(matched) });
  const warnings = detected.flatMap(({ file, warning }) => (warning ? [`${file}: ${warning}`] : []));
  return { accepted, receipt, pins: learnt, warnings: warnings.slice(0, DETECTED_FILES) };
}

function typingOf({ job, day, reading, files }: ReadRequest, splitter: RecordSplitter): TypingContext {
  return {
    session: splitter.session,
    job,
    files: files.map(({ name }) => name),
    records: splitter.read - splitter.decisions.discarded,
    spelling: { timezone: day.timezone, nullValues: reading.null_values ?? [], trim: reading.trim ?? false },
    checks: reading.checks ?? {},
    values: reading.checks ? dayValues(day) : {},
    problems: new Problems(),
    isStream: files.some(({ format }) => format === 'messages'),
    keepsRaw: Boolean(reading.transform),
    keptAsText: [],
  };
}

/** Says why a column that mostly holds numbers or dates was inferred as text. */
function withKeptText(detected: DetectedFile[], { keptAsText }: TypingContext): DetectedFile[] {
  return detected.map((entry, index) => {
    const reasons = keptAsText
      .filter(({ file }) => file === index)
      .map(({ column, line, example, kind }) => {
        const remedy = kind === 'amount' ? '; declare it as a decimal to read amounts' : '';
        return `${column} (line ${line} holds "${example}"${remedy})`;
      });
    return reasons.length > 0 ? { ...entry, kept_as_text: reasons.join(', ') } : entry;
  });
}

const pinsOf = ({ toPin }: AcceptResult): Pins =>
  Object.fromEntries(
    toPin.map(({ name, type = '', formats }) => [name, { type, ...(formats.length > 0 && { format: formats }) }]),
  );
