import type { Workspace } from '../connectors/connector';
import { sameName } from '../core/columns';
import { dayOf, type Job } from '../core/job';
import type { Unit } from '../core/run';
import type { Source } from '../core/schema/source';
import { readSource } from '../engine/read';
import type { ReadResult } from '../engine/read/request';
import { UNTYPED } from '../engine/read/typing/types';
import { lettersIn } from './attempt';
import type { Books } from './context';
import { isPublished, type Landed } from './land';
import { pinsOf } from './pins';

/** A column that had no type in the job that is read has none here either, and is null in SQL. */
function withUntyped(result: ReadResult, names: string[]): ReadResult {
  const { accepted, receipt } = result;
  const lacking = names.filter((name) => !accepted.columns.some((column) => sameName(column.name, name)));
  if (lacking.length === 0) return result;
  return {
    ...result,
    accepted: { ...accepted, columns: [...accepted.columns, ...lacking.map((name) => ({ name, type: UNTYPED }))] },
    receipt: { ...receipt, untyped: [...(receipt.untyped ?? []), ...lacking] },
  };
}

/** Parses, types and checks a source's landed input, with its pins and the date's fixes. */
export async function readLanded(
  { project, ledger }: Books,
  { job, unit, name, landed }: { job: Job; unit: Unit; name: string; landed: Landed },
  { session, folder }: Workspace,
): Promise<ReadResult & { hasNewPins: boolean }> {
  const source = job.sources[name] as Source;
  const pins = isPublished(source) ? {} : await pinsOf(ledger, job, name);
  const pinsBefore = JSON.stringify(pins);
  const stated = source.format === 'iceberg' ? undefined : source.format;
  const code = job.transforms[name];
  const result = await readSource(session, {
    job: job.name,
    name,
    reading: source,
    day: dayOf(job, unit.date),
    files: landed.files.map((file) =>
      source.path || source.command ? { ...file, format: stated ?? file.format } : file,
    ),
    pins,
    decisions: (await ledger.decisions.of(unit)).filter((it) => it.source === name && it.stage !== 'write'),
    transform: code === undefined ? undefined : { code, folder: project.dir },
    folder,
    letters: lettersIn(folder),
  });
  const untyped = (!source.columns && !source.returns && landed.untyped) || [];
  return {
    ...withUntyped(result, untyped),
    hasNewPins: !isPublished(source) && JSON.stringify(result.pins) !== pinsBefore,
  };
}
