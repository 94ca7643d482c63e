// What `delete` and `mode: history` must give, from nothing but each date's input.

/** A record is `id,v,note,gone`. One whose `v` is no number is a dead letter. */
export interface Input {
  records: { id: number; v: number | 'bad'; note: string; gone: boolean }[];
  /** The keys of the source `live`. */
  live: number[];
}

export interface Settings {
  missing?: true | 'live';
  track?: string[];
}

/** What a date says of a key: a row, that it is gone, or nothing. */
function sayingOf({ records, live }: Input, id: number, { missing }: Settings) {
  const record = records.find((it) => it.id === id && it.v !== 'bad');
  if (record) return record.gone ? 'gone' : record;
  if (missing === true && records.every(({ v }) => v !== 'bad')) return 'missing';
  return missing === 'live' && !live.includes(id) ? 'missing' : undefined;
}

const inOrder = (inputs: Map<string, Input>) => [...inputs].sort(([a], [b]) => (a < b ? -1 : 1));

/** Each version, as `id|v|note|from|to`. */
export function historyOf(inputs: Map<string, Input>, ids: number[], settings: Settings): string[] {
  const versions = [];
  for (const id of ids) {
    let open;
    for (const [date, input] of inOrder(inputs)) {
      const said = sayingOf(input, id, settings);
      const isSame =
        open &&
        typeof said === 'object' &&
        (settings.track ?? ['v', 'note']).every((name) => open[name] === said[name]);
      if (!said || isSame) continue;
      if (open) open.to = date;
      open = typeof said === 'object' ? { ...said, from: date, to: null } : undefined;
      if (open) versions.push(open);
    }
  }
  return versions.map(({ id, v, note, from, to }) => `${id}|${v}|${note}|${from}|${to}`).sort();
}

/** Each row of a merge, as `id|v|note|date`. Of the comparisons, only the newest counts. */
export function tableOf(inputs: Map<string, Input>, ids: number[], settings: Settings): string[] {
  const [newest] = inOrder(inputs).findLast(([, input]) => sayingOf(input, -1, settings) === 'missing') ?? [];
  const rows = ids.flatMap((id) => {
    let row;
    for (const [date, input] of inOrder(inputs)) {
      const said = sayingOf(input, id, settings);
      if (typeof said === 'object') row = `${id}|${said.v}|${said.note}|${date}`;
      else if (said === 'gone' || (said === 'missing' && date === newest)) row = undefined;
    }
    return row ?? [];
  });
  return rows.sort();
}
