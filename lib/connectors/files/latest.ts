import { type FileReader, type Match, timeOf } from './source';

/** The newest match by time, and then by name. */
const latestOf = (matches: Match[]): Match[] =>
  matches.toSorted((a, b) => timeOf(a) - timeOf(b) || (a.name < b.name ? -1 : 1)).slice(-1);

/** A reader of files as `take: latest` makes it. */
export const takingLatest = (reader: FileReader): FileReader => ({
  matches: (signal) => reader.matches(signal),
  land: async (day, workspace, among) =>
    reader.land(day, workspace, latestOf(among ?? (await reader.matches(workspace.session.signal)))),
  version: async (day, known, among) => reader.version(day, known, latestOf(among ?? (await reader.matches()))),
});
