import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Workspace, Write } from '../connectors/connector';
import { publish } from '../connectors/publish';
import { FencedError } from '../core/errors';
import { calendarDay } from '../core/hours';
import type { Job } from '../core/job';
import { mirrorOutput } from '../core/mirror';
import type { Output } from '../core/schema/output';
import { writeResult } from '../engine/result';
import { quoteName } from '../engine/sql';
import type { MirroredLetter } from '../ledger/mirroring';
import { writerOf } from '../project/connections';
import type { ProjectContext, StepContext } from '../project/context';
import { inScratch } from '../project/scratch';
import { targetOf } from '../project/targets';

const PER_WRITE = { letters: 50_000, characters: 64 * 2 ** 20 };

const isRow = ({ stage, error_type }: MirroredLetter) => stage === 'write' || error_type === 'rejected';
const json = (value: unknown) => (value === undefined ? null : JSON.stringify(value));

const COLUMNS: [name: string, type: string, of: (letter: MirroredLetter) => string | number | null][] = [
  ['id', 'VARCHAR', ({ id }) => id],
  ['dlq_ts', 'TIMESTAMPTZ', ({ dlq_ts }) => dlq_ts],
  ['stage', 'VARCHAR', ({ stage }) => stage],
  ['error_type', 'VARCHAR', ({ error_type }) => error_type],
  ['error_message', 'VARCHAR', ({ error_message }) => error_message],
  ['raw', 'VARCHAR', ({ raw }) => raw],
  ['event_meta', 'VARCHAR', ({ meta }) => (meta?.id ? json({ ...meta, errors: undefined }) : null)],
  ['row_json', 'VARCHAR', (letter) => (isRow(letter) ? letter.raw : null)],
  ['bq_errors', 'VARCHAR', ({ meta }) => json(meta?.errors)],
  ['status', 'VARCHAR', ({ status }) => status],
  ['job', 'VARCHAR', ({ job }) => job],
  ['run_date', 'DATE', ({ date }) => calendarDay(date)],
  ['source', 'VARCHAR', ({ source }) => source],
  ['column_name', 'VARCHAR', ({ column }) => column],
  ['file', 'VARCHAR', ({ file }) => file],
  ['line', 'BIGINT', ({ line }) => line],
];

type State = Pick<MirroredLetter, 'id' | 'status' | 'seen'>;

/** Puts the next owed letters in the table `_letters`, and gives their states in its order. */
async function collect(
  { ledger }: ProjectContext,
  { session }: Workspace,
  job: string,
  afterId: string,
): Promise<State[]> {
  await session.run(`create or replace temp table _letters (${COLUMNS.map(([name]) => `${quoteName(name)} varchar`)})`);
  const appender = await session.connection.createAppender('_letters', 'main', 'temp');
  const states: State[] = [];
  for (let characters = 0; states.length < PER_WRITE.letters && characters < PER_WRITE.characters; ) {
    const page = await ledger.mirroring.owed(job, states.at(-1)?.id ?? afterId);
    if (page.length === 0) break;
    for (const letter of page) {
      for (const value of COLUMNS.map(([, , of]) => of(letter))) {
        // Some databases take no NUL in text, and a dead letter is where one turns up.
        if (value === null) appender.appendNull();
        else appender.appendVarchar(String(value).replaceAll('\0', '\ufffd'));
      }
      appender.endRow();
      characters += letter.raw.length;
      states.push({ id: letter.id, status: letter.status, seen: letter.seen });
    }
  }
  appender.closeSync();
  return states;
}

/** Merges the collected letters into the target, and gives the reasons for those that it refused. */
async function send(context: ProjectContext, workspace: Workspace, output: Output, target: string, token: number) {
  const file = join(workspace.folder, `${randomUUID()}.parquet`);
  const query = `select ${COLUMNS.map(([name, type]) => `${quoteName(name)}::${type} as ${quoteName(name)}`)} from _letters`;
  const result = await writeResult(workspace.session, { query, file });
  const refusals = new Map<number, string>();
  const intent = { mode: output.mode, key: output.key, target, date: null, token };
  const refuse: Write['refuse'] = (row, { message }) => refusals.set(row, message);
  const destination = await writerOf(context.project, output);
  await publish(destination, { ...intent, ...result, file, refuse, approve: () => {} }, workspace);
  return refusals;
}

/**
 * Brings a job's `dlq` target up to date with the ledger, and gives warnings. A letter that the target refuses stays
 * in the ledger and makes no letter of its own, so the mirror never feeds itself.
 */
export async function mirrorLetters(context: StepContext, job: Job): Promise<string[]> {
  const { project, ledger } = context;
  if (!job.dlq) return [];
  const output = mirrorOutput(job.dlq);
  const target = targetOf(output, project.dir, output.connection ? project.connection(output.connection) : undefined);
  await ledger.mirroring.aim(job.name, target);
  if ((await ledger.mirroring.owed(job.name, '')).length === 0) return [];
  return inScratch(project, 'UTC', async (workspace) => {
    const warnings: string[] = [];
    for (let afterId = '', above = 0; ; ) {
      context.signal.throwIfAborted();
      const token = await ledger.nextToken(above);
      const states = await collect(context, workspace, job.name, afterId);
      if (states.length === 0) return warnings;
      try {
        const [first] = await send(context, workspace, output, target, token);
        if (first) warnings.push(`${target} refused some dead letters, such as ${states[first[0]]?.id}: ${first[1]}`);
        await ledger.mirroring.settle(states);
        afterId = states.at(-1)?.id ?? '';
      } catch (error) {
        if (!(error instanceof FencedError)) throw error;
        above = error.token;
      }
    }
  });
}
