import { type PartRange, partKey, spanOf } from '../core/modes';

/** The fencing token under which a date, or some of its batches, was last committed. */
export interface Marker {
  batches?: PartRange | undefined;
  token: number;
}

/** No batches at all stands for the whole date. */
const rangeOf = (batches?: PartRange): PartRange => batches ?? { first: 0, last: Number.MAX_SAFE_INTEGER };

export const overlap = (a?: PartRange, b?: PartRange): boolean => !a || !b || (a.first <= b.last && b.first <= a.last);

/** The highest token that has committed the date of these markers, or any of these batches of it. */
export const highestToken = (markers: Marker[], batches?: PartRange): number =>
  Math.max(0, ...markers.filter((marker) => overlap(marker.batches, batches)).map(({ token }) => token));

/** The highest token of each date, or with `isByPart` of each `partKey`. */
export function tokensOf(markers: (Marker & { date: string })[], isByPart = false): Record<string, number> {
  const tokens: Record<string, number> = {};
  for (const { date, batches, token } of markers) {
    const key = isByPart ? partKey(date, rangeOf(batches).first) : date;
    if (date) tokens[key] = Math.max(tokens[key] ?? 0, token);
  }
  return tokens;
}

/** A date's markers after a commit. Past `most`, the first two share the higher token, which fences more, never less. */
export function withMarker<M extends Marker>(markers: M[], added: M, most: number): M[] {
  const { first, last } = rangeOf(added.batches);
  const others = markers.filter(({ batches }) => rangeOf(batches).first < first || rangeOf(batches).last > last);
  const all = [...others, added].sort((a, b) => rangeOf(a.batches).first - rangeOf(b.batches).first);
  if (all.length <= most) return all;
  const folded = all.splice(0, 2);
  return [{ ...added, batches: spanOf(folded.map((it) => rangeOf(it.batches))), token: highestToken(folded) }, ...all];
}
