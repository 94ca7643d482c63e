import type { Row, Transform } from 'daybook';

const COUNTS = ['num_bikes_available', 'num_docks_available', 'mechanical_available', 'ebike_available'];
const FLAGS = ['is_installed', 'is_renting', 'is_returning'];

const toFlag = (value: unknown) => (value === 0 || value === 1 ? value === 1 : value);
const toTime = (seconds: unknown) => (seconds == null ? null : new Date(Number(seconds) * 1000));

function rowOf(station: Row, { event_ts, ingest_ts }: Row): Row {
  const listed = station.num_bikes_available_types;
  const types: Row[] = Array.isArray(listed) ? listed : [listed];
  return {
    station_id: station.station_id,
    station_code: station.stationCode,
    num_bikes_available: station.num_bikes_available,
    num_docks_available: station.num_docks_available,
    mechanical_available: types.find((type) => type?.mechanical != null)?.mechanical,
    ebike_available: types.find((type) => type?.ebike != null)?.ebike,
    is_installed: toFlag(station.is_installed),
    is_renting: toFlag(station.is_renting),
    is_returning: toFlag(station.is_returning),
    last_reported: toTime(station.last_reported),
    event_ts: event_ts ?? ingest_ts,
    ingest_ts,
  };
}

/** A row that does not fit `returns` would take its whole snapshot with it, so it is rejected alone. */
function faultOf(row: Row): string | undefined {
  if (typeof row.station_id === 'object' || !String(row.station_id ?? '').trim()) return 'the station has no id';
  const count = COUNTS.find((name) => !Number.isInteger(Number(row[name] ?? 0)));
  if (count) return `${count} is not a whole number`;
  const flag = FLAGS.find((name) => typeof (row[name] ?? false) !== 'boolean');
  if (flag) return `${flag} is neither 0 nor 1`;
  const year = row.last_reported?.getUTCFullYear() ?? 1970;
  return year >= 1970 && year <= 9999 ? undefined : 'last_reported is not in epoch seconds';
}

const transform: Transform = (envelope, { reject }) => {
  if (envelope.event_type !== 'station_status_snapshot') return null;
  const stations = envelope.payload?.data?.stations;
  if (!Array.isArray(stations)) throw new Error('the payload has no list at data.stations');
  return stations
    .map((station) => rowOf(station ?? {}, envelope))
    .filter((row) => {
      const fault = faultOf(row);
      if (fault) reject(row, fault);
      return !fault;
    });
};

export default transform;
