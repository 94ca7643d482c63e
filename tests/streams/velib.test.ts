import { startApi } from '../connectors/http/api';
import { example } from '../examples/example';
import { DAY } from '../support/project';

const STATION = {
  ...{ station_id: 213_688_000, stationCode: '01', num_bikes_available: 5, num_docks_available: 15 },
  ...{ num_bikes_available_types: [{ ebike: 2 }, { mechanical: 3 }], last_reported: 1_709_287_200 },
  ...{ is_installed: 1, is_renting: 0, is_returning: true },
};
const envelope = (stations, changes = {}) => ({
  ...{ ingest_ts: `${DAY}T10:05:00Z`, event_ts: '', source: 'velib', event_type: 'station_status_snapshot', key: 'k' },
  ...{ payload: { data: { stations } }, ...changes },
});

async function run(...envelopes) {
  const sandbox = await example('velib');
  sandbox.write({ [`data/messages-${DAY}.jsonl`]: envelopes.map((it) => `${JSON.stringify(it)}\n`).join('') });
  const receipt = await sandbox.run('velib');
  const select = (columns, output) => sandbox.rows('velib', `select ${columns} from published order by all`, output);
  return { sandbox, receipt, select };
}

test('a station becomes a curated row, and one joined with its information', async () => {
  const { select } = await run(envelope([STATION, { station_id: 'text-id' }]));
  const columns = `station_id, station_code, mechanical_available, ebike_available, is_installed, is_renting, is_returning,
    epoch(last_reported), event_ts = ingest_ts`;
  expect(await select(columns, 'station_status')).toEqual([
    ['213688000', '01', 3, 2, true, false, true, 1_709_287_200, true],
    ['text-id', null, null, null, null, null, null, null, true],
  ]);
  expect(await select('name, fill', 'station_fill')).toEqual([
    ['Station 1', 0.25],
    [null, null],
  ]);
});

test('a bad station or envelope is a dead letter, its neighbours land, and other events are counted', async () => {
  const stations = [null, { station_id: ' ' }, { ...STATION, is_renting: 2 }, { ...STATION, num_bikes_available: 1.5 }];
  const { sandbox, receipt, select } = await run(
    envelope([...stations, STATION]),
    envelope([STATION], { key: undefined }),
    envelope([], { payload: { data: 'none' } }),
    envelope([], { event_type: 'ping', payload: undefined }),
  );
  expect(receipt.sources.snapshots).toMatchObject({ read: 4, accepted: 1, dead: 2, discarded: 1, rejected: 4 });
  expect((await sandbox.letters()).map(({ line }) => line)).toEqual([1, 1, 1, 1, 2, 3]);
  expect(await select('count(*)', 'station_status')).toEqual([[1]]);
});

test('the stations come over HTTP when STATIONS_URL is set', async () => {
  const feed = await startApi(() => ({
    data: { stations: [{ station_id: STATION.station_id, name: 'Gare', capacity: 10 }] },
  }));
  const sandbox = await example('velib');
  sandbox.env.STATIONS_URL = `${feed.url}/station_information.json`;
  await sandbox.write({ [`data/messages-${DAY}.jsonl`]: JSON.stringify(envelope([STATION])) }).run('velib');
  expect(await sandbox.rows('velib', 'select name, fill from published', 'station_fill')).toEqual([['Gare', 0.5]]);
});
