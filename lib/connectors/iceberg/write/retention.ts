import type { Output } from '../../../core/schema/output';
import { millisecondsOf } from '../../../core/schema/values';
import { MAIN, type Ref, type Snapshot } from '../format/metadata';
import type { Table } from '../table';

export type Retention = Pick<Output, 'keep_snapshots' | 'keep_snapshots_for'>;

const DEFAULT_COUNT = 100;
const DEFAULT_AGE = '30d';
/** What Iceberg's own policy keeps where a table does not say. */
const ICEBERG_DEFAULTS = { 'min-snapshots-to-keep': 1, 'max-snapshot-age-ms': millisecondsOf('5d') };

/** A snapshot and those that it came from, newest first. */
function ancestry(table: Table, id: bigint | undefined): Snapshot[] {
  const byId = new Map<bigint | undefined, Snapshot>(table.metadata.snapshots.map((it) => [it['snapshot-id'], it]));
  const line: Snapshot[] = [];
  for (let at = byId.get(id); at; at = byId.get(at['parent-snapshot-id'])) line.push(at);
  return line;
}

const stated = (table: Table, ref: Ref, key: keyof typeof ICEBERG_DEFAULTS) =>
  ref[key] ?? table.metadata.properties[`history.expire.${key}`];

/** The snapshots that Iceberg's retention policy keeps for a branch or a tag. A value that is no number keeps all. */
function keptFor(table: Table, ref: Ref): Snapshot[] {
  const setting = (key: keyof typeof ICEBERG_DEFAULTS) => Number(stated(table, ref, key) ?? ICEBERG_DEFAULTS[key]);
  const [count, cutoff] = [setting('min-snapshots-to-keep'), Date.now() - setting('max-snapshot-age-ms')];
  const isDue = (snapshot: Snapshot, at: number) =>
    ref.type === 'tag' || (at >= count && snapshot['timestamp-ms'] < cutoff);
  return ancestry(table, ref['snapshot-id']).filter((snapshot, at) => at === 0 || !isDue(snapshot, at));
}

/** For the main branch, the table's policy counts only if it states one and the output does not. */
function keptByTable(table: Table, { keep_snapshots, keep_snapshots_for }: Retention): Set<Snapshot> {
  const rulesMain = (ref: Ref) =>
    !keep_snapshots &&
    !keep_snapshots_for &&
    (stated(table, ref, 'min-snapshots-to-keep') ?? stated(table, ref, 'max-snapshot-age-ms')) !== undefined;
  const refs = Object.entries(table.metadata.refs).filter(([name, ref]) => name !== MAIN || rulesMain(ref));
  return new Set(refs.flatMap(([, ref]) => keptFor(table, ref)));
}

/** The snapshots of the main branch that are due to go. */
export function expiredSnapshots(table: Table, retention: Retention): Snapshot[] {
  const { properties, 'current-snapshot-id': currentId } = table.metadata;
  if (properties['gc.enabled']?.toLowerCase() === 'false') return [];
  const count = retention.keep_snapshots ?? DEFAULT_COUNT;
  const cutoff = Date.now() - millisecondsOf(retention.keep_snapshots_for ?? DEFAULT_AGE);
  const line = ancestry(table, currentId);
  const kept = keptByTable(table, retention);
  const isOld = (at: number) => (line[at - 1]?.['timestamp-ms'] ?? Number.POSITIVE_INFINITY) < cutoff;
  const due = line.filter((snapshot, at) => (at >= count || isOld(at)) && !kept.has(snapshot));
  // Finding the unused files reads every snapshot that stays, so a tenth more may gather first, unless they are few.
  const staying = line.length - due.length;
  if (due.length > staying / 10) return due;
  return staying > DEFAULT_COUNT && kept.size > 0 ? [] : line.filter((it, at) => isOld(at) && !kept.has(it));
}
