import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { JobError, messageOf } from '../../core/errors';
import type { Job } from '../../core/job';
import { type FoundLetter, letterId } from '../../core/letters';
import type { Source } from '../../core/schema/source';
import { rulesOf } from '../../core/unit-rules';
import { CsvForm } from '../../engine/cells/csv-form';
import { JSON_FORM } from '../../engine/cells/json-form';
import type { RecordForm } from '../../engine/cells/record-form';
import { valuesOf } from '../../engine/refused-json';
import type { KeptLetter } from '../../ledger/letters';
import { lettersIn } from '../attempt';
import type { Landed } from '../land';
import { checkSourceMaxDead } from '../max-dead';
import { type DecisionPages, readLanded } from '../read';
import type { LetterOrigins } from './letter-origins';
import type { Proposal } from './set-cells';

/** What a replay would make of a letter, as far as can be told without running the job's SQL or writing. */
export interface Verdict {
  verdict: 'passes' | 'fails' | 'unknown';
  /** Why it fails, or why that is unknown. */
  reason: string | null;
  /** The column that it fails on. */
  column: string | null;
}

export interface Trial {
  verdicts: Map<string, Verdict>;
  /** Why the date would fail, and so leave even the passing letters open. */
  dateFailure?: string | undefined;
}

const PASSES: Verdict = { verdict: 'passes', reason: null, column: null };
const unknown = (reason: string): Verdict => ({ verdict: 'unknown', reason, column: null });
const fails = (reason: string, column: string | null = null): Verdict => ({ verdict: 'fails', reason, column });

/** Up to these sizes, trying one fix reads its whole source, whose other records settle ambiguous numbers and dates. */
const WHOLE_INPUT_BYTES = 2 ** 22;
const WHOLE_INPUT_LETTERS = 1000;

function refusedRowVerdict({ letter, fix }: Proposal): Verdict {
  const columns = (JSON_FORM.cells(letter.raw) ?? []).map(({ name }) => ({ name, type: '' }));
  const values = columns.length > 0 ? valuesOf(fix ?? letter.fix ?? letter.raw, columns) : [];
  if (!Array.isArray(values)) return fails(values.message, values.column);
  return unknown('only the target can tell whether it takes this row. Replay it to find out.');
}

/** Reads input as a replay would, and gives the dead among `ids`. */
async function deadIn(
  origins: LetterOrigins,
  letter: KeptLetter,
  ids: Set<string>,
  { job, decisions, input }: { job: Job; decisions: DecisionPages; input(folder: string): Promise<Landed> },
) {
  const { entry } = await origins.of(letter);
  const [landing, workspace] = [await origins.workspace(), await origins.workspace()];
  try {
    const request = { job, unit: entry, name: letter.source, landed: await input(landing.folder), decisions };
    const { receipt } = await readLanded(origins.context, request, workspace);
    const letters = lettersIn(workspace.folder);
    const dead = new Map<string, Verdict>();
    for await (const findings of letters.read())
      for (const { id, error_message, column } of findings as FoundLetter[])
        if (error_message && ids.has(id)) dead.set(id, fails(error_message.replace(/^the fix failed: /, ''), column));
    const limit = rulesOf(job, entry).limitsDead ? checkSourceMaxDead(job, letter.source, receipt, letters) : undefined;
    return { dead, dateFailure: await limit?.then(() => undefined, messageOf) };
  } finally {
    for (const { folder } of [landing, workspace]) await rm(folder, { recursive: true, force: true });
  }
}

/** Tries letters that share an origin, each with its proposed fix, on their whole landed input. Nothing is stored. */
export async function tryTogether(origins: LetterOrigins, proposals: Proposal[]): Promise<Trial> {
  const all = (verdictOf: (proposal: Proposal) => Verdict) =>
    new Map(proposals.map((proposal) => [proposal.letter.id, verdictOf(proposal)]));
  const { letter } = proposals[0] as Proposal;
  if (letter.stage === 'write') return { verdicts: all(refusedRowVerdict) };
  try {
    const { entry, version } = await origins.of(letter);
    async function* decisions() {
      yield* origins.context.ledger.decisions.ofSource(entry, letter.source);
      yield proposals.flatMap(({ letter: { id, raw }, fix }) => (fix === undefined ? [] : { id, raw, fix }));
    }
    const { dead, dateFailure } = await deadIn(origins, letter, new Set(proposals.map(({ letter }) => letter.id)), {
      job: version.job,
      decisions: decisions(),
      input: (folder) => origins.landed(letter, { session: origins.session, folder }),
    });
    const verdictOf = ({ letter: { id, status }, fix }: Proposal) => {
      if (status === 'resolved') return unknown('its record is not in the input any more.');
      return status === 'discarded' && fix === undefined ? unknown('it is discarded.') : (dead.get(id) ?? PASSES);
    };
    return { verdicts: all(verdictOf), dateFailure };
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    return { verdicts: all(() => fails(error.message)) };
  }
}

/** Tries one fix. That of a large input is tried in a file of its own, so that the answer comes at once. */
export async function tryOne(origins: LetterOrigins, letter: KeptLetter, fix: string): Promise<Verdict> {
  try {
    const { form, inputBytes } = await origins.formOf(letter);
    const dead = (await origins.of(letter)).entry.receipt?.sources[letter.source]?.dead ?? 0;
    if (inputBytes > WHOLE_INPUT_BYTES || (inputBytes > 0 && dead > WHOLE_INPUT_LETTERS))
      return await tryAlone(origins, letter, fix, form);
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    return fails(error.message);
  }
  return (await tryTogether(origins, [{ letter, fix }])).verdicts.get(letter.id) as Verdict;
}

async function tryAlone(origins: LetterOrigins, letter: KeptLetter, fix: string, form: RecordForm): Promise<Verdict> {
  const { version, source } = await origins.of(letter);
  const { columns, checks, transform, returns, null_values, trim, decimal } = source as Source;
  const typing = { columns, checks, transform, returns, null_values, trim, decimal };
  const isCsv = form instanceof CsvForm;
  const framing = isCsv ? { ...form.dialect, skip: 0 } : {};
  const job = { ...version.job, sources: { [letter.source]: { ...typing, ...framing } as Source } };
  // Any record will do in the file, since the fix takes its place.
  const raw = '0';
  const id = letterId({ ...letter, raw, rank: 0 });
  async function input(folder: string): Promise<Landed> {
    const path = join(folder, 'record');
    await writeFile(path, isCsv ? `${form.header()}\n${raw}\n` : `${raw}\n`);
    return { files: [{ name: letter.file ?? letter.source, path, format: isCsv ? 'csv' : 'jsonl' }] };
  }
  const decisions = [[{ id, raw, fix }]];
  return (await deadIn(origins, letter, new Set([id]), { job, decisions, input })).dead.get(id) ?? PASSES;
}
