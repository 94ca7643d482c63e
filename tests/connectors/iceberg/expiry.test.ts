import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Versions } from '../../../lib/connectors/iceberg/catalog/versions';
import { formatJson, parseJson } from '../../../lib/connectors/iceberg/format/json';
import { D1, D2, D3, people } from '../conformance-target';
import { folderTable } from './table';

const DAY_MS = 86_400_000;
afterEach(() => jest.restoreAllMocks());

/** A table with three snapshots, whose metadata another engine has then changed. */
async function changedTable(change, settings?) {
  const table = await folderTable();
  for (const token of [1, 2, 3]) await table.write(people(`${token}a`), { token });
  const file = join(table.path, 'metadata', 'v3.metadata.json');
  const metadata = parseJson(readFileSync(file, 'utf8'));
  change(metadata);
  writeFileSync(file, formatJson(metadata));
  return folderTable(settings, table.path);
}

describe("a table's own retention", () => {
  const property = (name, value) => (metadata) => (metadata.properties[`history.expire.${name}`] = String(value));
  const NINETY_DAYS = property('max-snapshot-age-ms', 90 * DAY_MS);

  test.each([
    ['none', () => {}, {}, 2],
    ['90 days', NINETY_DAYS, {}, 4],
    ['3 snapshots', property('min-snapshots-to-keep', 3), {}, 3],
    ['90 days on the branch', ({ refs }) => (refs.main['max-snapshot-age-ms'] = 90 * DAY_MS), {}, 4],
    ['90 days, which the output overrules', NINETY_DAYS, { keep_snapshots: 1 }, 1],
  ])('of %s decides what stays after 40 days', async (_, change, settings, count) => {
    const { write, history, asOf } = await changedTable(change, settings);
    const later = Date.now() + 40 * DAY_MS;
    jest.spyOn(Date, 'now').mockReturnValue(later);
    await write(people('4a'), { token: 4 });
    const kept = await history();
    expect([kept.length, await asOf(kept[0].id, 'id')]).toEqual([count, [String(5 - count)]]);
  });

  test('keeps the ancestors of another branch, whatever the output says', async () => {
    const branch = ({ refs, snapshots }) =>
      (refs.audit = { type: 'branch', 'snapshot-id': snapshots[1]['snapshot-id'] });
    const { write, history, asOf } = await changedTable(branch, { keep_snapshots: 1 });
    await write(people('4a'), { token: 4 });
    const rows = await Promise.all((await history()).map(({ id }) => asOf(id, 'id')));
    expect(rows.flat()).toEqual(['1', '2', '4']);
  });
});

describe('orphan files', () => {
  test("of a writer that died before its commit go with an expiry, and another engine's stay", async () => {
    const { write, files, liveFiles, path, audit } = await folderTable({ keep_snapshots: 1 });
    await write(people('1a'));
    jest.spyOn(Versions.prototype, 'create').mockRejectedValueOnce(new Error('killed'));
    await expect(write(people('2b'), { date: D2 })).rejects.toThrow('killed');
    copyFileSync(join(path, 'data', files()[0]), join(path, 'data', 'theirs.parquet'));
    const lists = () => files('metadata').filter((name) => name.startsWith('snap-'));
    expect([files().length, lists().length]).toEqual([3, 2]);
    await write(people('3c'), { date: D3 });
    expect([files(), lists().length]).toEqual([[...(await liveFiles()), 'theirs.parquet'], 1]);
    expect(await audit()).toEqual({ rowsByDate: { [D1]: 1, [D3]: 1 }, damaged: [] });
  });

  test('of a writer that was only slow are stored again', async () => {
    const { write, files, liveFiles, audit } = await folderTable({ keep_snapshots: 1 });
    await write(people('1a'));
    const { create } = Versions.prototype;
    jest.spyOn(Versions.prototype, 'create').mockImplementationOnce(async function (...args) {
      await write(people('3c'), { date: D3 });
      expect(files()).toHaveLength(2);
      return create.apply(this, args);
    });
    await write(people('2b'), { date: D2 });
    expect(await audit()).toEqual({ rowsByDate: { [D1]: 1, [D2]: 1, [D3]: 1 }, damaged: [] });
    expect(files()).toEqual(await liveFiles());
  });
});
