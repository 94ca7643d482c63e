import { randomBytes, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** What staging promises over any store. `open` gives another worker's handle on the same store. */
export function stagingConformance(open) {
  const opened = [];
  let job;
  const worker = async () => opened[opened.push(await open()) - 1];
  beforeEach(() => {
    job = randomUUID();
  });
  afterEach(() => Promise.all(opened.splice(0).map((staging) => staging.close())));

  async function saved(key, files = {}) {
    const staging = await worker();
    const folder = await staging.create(`${job}/${key}`);
    expect(readdirSync(folder)).toEqual([]);
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    await staging.save(`${job}/${key}`);
    await staging.close();
  }
  const fetched = async (key) => (await worker()).fetch(`${job}/${key}`);
  const listed = async (key) => (await (await worker()).list(key)).sort();

  test('another worker gets exactly what was saved, after the first has closed', async () => {
    const files = { 'big.bin': randomBytes(3_000_000), empty: Buffer.alloc(0), 'raw/é #1?%.csv.gz': randomBytes(9) };
    await saved('a', files);
    const folder = await fetched('a');
    expect(readdirSync(folder, { recursive: true }).sort()).toEqual([...Object.keys(files), 'raw'].sort());
    for (const [name, content] of Object.entries(files))
      expect(readFileSync(join(folder, name)).equals(content)).toBe(true);
  });

  test('an empty folder is not a missing one', async () => {
    const staging = await worker();
    mkdirSync(join(await staging.create(`${job}/a`), 'inner'));
    await staging.save(`${job}/a`);
    await saved('b');
    expect(readdirSync(join(await fetched('a'), 'inner'))).toEqual([]);
    expect(readdirSync(await fetched('b'))).toEqual([]);
    expect(await fetched('c')).toBeUndefined();
  });

  test('a key lists the names directly under it', async () => {
    await saved('2024-03-01/1', { 'rows.parquet': 'x' });
    await saved('2024-03-01/2');
    await saved('2024-03-02/1');
    expect(await listed(job)).toEqual(['2024-03-01', '2024-03-02']);
    expect(await listed(`${job}/2024-03-01`)).toEqual(['1', '2']);
    expect(await listed(`${job}/2024-03-01/1`)).toEqual(['rows.parquet']);
    expect(await listed(`${job}/2024`)).toEqual([]);
  });

  test('removing a key removes all under it and nothing beside it, and may be repeated', async () => {
    await saved('1/load', { a: 'x' });
    await saved('10/load', { a: 'y' });
    const staging = await worker();
    await staging.fetch(`${job}/1/load`);
    await staging.remove(`${job}/1`);
    await staging.remove(`${job}/1`);
    expect(await staging.fetch(`${job}/1/load`)).toBeUndefined();
    expect(await listed(job)).toEqual(['10']);
    expect(readFileSync(join(await fetched('10/load'), 'a'), 'utf8')).toBe('y');
  });
}
