import { stat } from 'node:fs/promises';
import { type Column, sameName } from '../../core/columns';
import { messageSourceOf } from '../../core/stream';
import { MESSAGES } from '../../core/unit-rules';
import { acceptedRows } from '../../engine/read';
import { eachMessage } from '../../engine/read/framing/message-line';
import type { Refusal } from '../../engine/refused';
import type { Session } from '../../engine/session';
import { nameList, quoteName, readParquet } from '../../engine/sql';
import type { Attempt } from '../attempt';
import { messagesIn } from './landed';

interface Refused {
  file: string;
  columns: Column[];
  refusals: Map<number, Refusal>;
}

/** SQL does not say where a row came from. A row is a message's when no other has its values in the columns they share. */
async function refusalsByLine(attempt: Attempt, session: Session, { file, columns, refusals }: Refused) {
  const byLine = new Map<number, Refusal[]>();
  const source = attempt.draft.sources[messageSourceOf(attempt.job)];
  const shared = columns
    .filter(({ name, type }) => source?.accepted.columns.some((it) => sameName(it.name, name) && it.type === type))
    .map(({ name }) => name);
  if (!source || shared.length === 0) return byLine;
  const rows = acceptedRows(await attempt.folder(source.key), source.accepted, { provenance: true });
  const senders = `select ${nameList(shared)}, min(_source_line) as _line from (${rows})
    group by all having count(distinct _source_line) = 1`;
  const isSame = shared.map(quoteName).map((name) => `result.${name} is not distinct from sender.${name}`);
  const query = `select result.file_row_number, _line
    from ${readParquet(file)} result join (${senders}) sender on ${isSame.join(' and ')}`;
  for await (const chunk of session.chunks(query)) {
    for (const [position, line] of chunk) {
      const refusal = refusals.get(Number(position));
      if (!refusal) continue;
      const ofLine = byLine.get(Number(line)) ?? [];
      ofLine.push(refusal);
      byLine.set(Number(line), ofLine);
    }
  }
  return byLine;
}

/** Tells each row that a destination refused which message it came from, where that can be known. */
export async function traceOrigins(attempt: Attempt, session: Session, refused: Refused): Promise<void> {
  const key = attempt.draft.landing?.keys[MESSAGES];
  if (!key || refused.refusals.size === 0) return;
  const byLine = await refusalsByLine(attempt, session, refused);
  const path = messagesIn(await attempt.folder(key));
  let line = 0;
  await eachMessage({ path, start: 0, end: (await stat(path)).size }, session.signal, (origin) => {
    for (const refusal of byLine.get(++line) ?? []) refusal.origin = origin;
  });
}
