import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { JobError, messageOf } from '../../core/errors';
import { mergePins, type Pins, typedPins, untypedNames, untypedPins, withPins } from '../../core/pins';
import { checkSourceBalance, type SourceReceipt } from '../../core/receipt';
import { matchKey } from '../../core/schema/reading';
import { namingParquet } from '../parquet-errors';
import { dayValues, type Session } from '../session';
import { type Acceptance, accept } from './acceptance';
import { Decisions } from './decisions';
import { type DetectedFile, frameFiles } from './framing/files';
import { RecordSplitter } from './framing/framing';
import { KnownNames } from './names';
import type { ReadRequest, ReadResult } from './request';
import { declaredTargets, matchColumns, pinnedTargets } from './typing/columns';
import { Problems } from './typing/problems';
import { columnsOf, type Typing } from './typing/step';

export { acceptedRows } from './accepted';

const DETECTED_FILES = 20;

/** Takes a source from its landed input to accepted rows and dead letters. */
export async function readSource(session: Session, request: ReadRequest): Promise<ReadResult> {
  const scratch = join(request.folder, 'scratch');
  await mkdir(scratch, { recursive: true });
  try {
    const result = await read(session, request, scratch);
    checkSourceBalance(request.name, result.receipt);
    await request.letters.flush();
    return result;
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

async function read(session: Session, request: ReadRequest, scratch: string): Promise<ReadResult> {
  const { job, name, day, reading, pins } = request;
  const decisions = new Decisions({ job, date: day.date, source: name }, request.decisions);
  const framing = new RecordSplitter(session, reading, new KnownNames(reading.columns, pins), decisions, scratch);
  const detected = await frameFiles(framing, request.files);
  const frames = await framing.close();

  const expected = reading.columns ? declaredTargets(reading.columns) : pinnedTargets(pins);
  const { targets, leftOut, missing } = matchColumns(expected, frames, framing.names, untypedNames(pins));
  for (const column of targets) column.marks = reading.decimal;
  const typing = typingOf(request, framing);
  const parquet = frames.flatMap(({ inputs = [] }) => inputs);
  const acceptance = await namingParquet(session, parquet, () => accept({ request, framing, typing, frames }, targets));

  const { columns, counts, stored, learnt } = acceptance;
  const isFirst = Object.keys(typedPins(pins)).length === 0;
  const awaited = new Set(untypedNames(pins).flatMap((column) => (pins[column]?.isNew ? [] : matchKey(column))));
  const appeared = isFirst
    ? []
    : learnt.map((column) => column.name).filter((column) => !awaited.has(matchKey(column)));
  const added = [...new Set([...leftOut, ...(acceptance.leftOut ?? []), ...appeared])];
  const untyped = columns.filter(({ type }) => !type).map((column) => column.name);
  const receipt: SourceReceipt = {
    read: framing.read,
    ...counts,
    discarded: decisions.discarded + counts.discarded,
    detected: withKeptText(detected, typing).slice(0, DETECTED_FILES),
    ...(added.length + missing.length > 0 && { drift: { added, missing } }),
    ...(untyped.length > 0 && { untyped }),
  };
  const order = targets.map((column) => column.name);
  const accepted = { columns: columnsOf(columns), files: typing.files, ...stored };
  const inferred = targets.filter(({ origin, isUnnamed }) => origin === 'inferred' && !isUnnamed && typing.records > 0);
  const seen = untypedPins(
    inferred.map((column) => column.name),
    isFirst ? {} : { isNew: true },
  );
  return { accepted, receipt, pins: mergePins(withPins(pins, pinsOf(acceptance), order), seen) };
}

function typingOf({ job, day, reading, files }: ReadRequest, framing: RecordSplitter): Typing {
  return {
    session: framing.session,
    job,
    files: files.map(({ name }) => name),
    records: framing.read - framing.decisions.discarded,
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
function withKeptText(detected: DetectedFile[], { keptAsText }: Typing): DetectedFile[] {
  return detected.map((entry, index) => {
    const reasons = keptAsText
      .filter(({ file }) => file === index)
      .map(({ column, line, example }) => `${column} (line ${line} holds "${example}")`);
    return reasons.length > 0 ? { ...entry, kept_as_text: reasons.join(', ') } : entry;
  });
}

const pinsOf = ({ learnt }: Acceptance): Pins =>
  Object.fromEntries(
    learnt.map(({ name, type = '', formats }) => [name, { type, ...(formats.length > 0 && { format: formats }) }]),
  );
