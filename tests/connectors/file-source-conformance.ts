import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { sourceSchema } from '../../lib/connectors/job-schema';
import { D1, inWorkspace } from './conformance-target';

export const DAY = { date: D1, timezone: 'Europe/Paris', params: {} };

export const landFrom = (system, source, day = DAY) =>
  inWorkspace((workspace) => system.reader(sourceSchema.parse(source)).land(day, workspace));

/**
 * What every server of files promises. `put` stores a file, `pathOf` is how a source names it,
 * and `proxied` gives a system that is behind a proxy, with that proxy.
 */
export function fileSourceConformance({ system, put, pathOf, proxied }) {
  async function folderWith(files) {
    const folder = randomUUID();
    for (const [name, content] of Object.entries(files)) await put(`${folder}/${name}`, content);
    const path = (name) => pathOf(`${folder}/${name}`);
    const land = (pattern, through = system()) => landFrom(through, { path: path(pattern) });
    return {
      land,
      put: (name, content) => put(`${folder}/${name}`, content),
      names: async (pattern) => (await land(pattern)).files.map(({ name }) => name.slice(path('').length)),
      version: (pattern) =>
        system()
          .reader({ path: path(pattern) })
          .version(DAY),
    };
  }
  const named = (...names) => folderWith(Object.fromEntries(names.map((name) => [name, name])));

  test('files land byte for byte, whatever their size', async () => {
    const contents = {
      'a.bin': randomBytes(3_000_001),
      'b.bin': Buffer.alloc(0),
      'c.bin': Buffer.from([0, 13, 10, 255]),
    };
    const { files } = await (await folderWith(contents)).land('*.bin');
    const hex = (bytes) => bytes.toString('hex');
    expect(files.map(({ path }) => hex(readFileSync(path)))).toEqual(Object.values(contents).map(hex));
  });

  test('a glob matches in name order, by folder, and leaves hidden files and Excel locks out', async () => {
    const { names } = await named(
      'b.csv',
      'a.csv',
      'a.txt',
      '.c.csv',
      '~$a.csv',
      'x/d.csv',
      'x/y/e.csv',
      'z.csv/f.txt',
    );
    expect(await names('*.csv')).toEqual(['a.csv', 'b.csv']);
    expect(await names('*/*.csv')).toEqual(['x/d.csv']);
    expect(await names('**/*.csv')).toEqual(['a.csv', 'b.csv', 'x/d.csv', 'x/y/e.csv']);
    expect(await names('a.{csv,txt}')).toEqual(['a.csv', 'a.txt']);
    expect(await names('{a,x/y/e}.csv')).toEqual(['a.csv', 'x/y/e.csv']);
  });

  test('a path that exists as it is written is no glob', async () => {
    const odd = ['q[1].csv', "é 日本 #?&+%20'.csv", 'sales (1)/a.csv', 'b (2).csv'];
    const { names } = await named('q1.csv', ...odd);
    for (const name of odd) expect(await names(name)).toEqual([name]);
    expect(await names('q[12].csv')).toEqual(['q1.csv']);
    expect(await names('* (2).csv')).toEqual(['b (2).csv']);
    expect(await names('sales (1)/*.csv')).toEqual(['sales (1)/a.csv']);
  });

  test('a missing file, or folder, is no files and no version', async () => {
    const { land } = await named('a.csv');
    for (const path of ['b.csv', 'b*.csv', 'none/*.csv', 'a.csv/b.csv']) {
      expect(await land(path)).toEqual({ files: [], version: '' });
    }
  });

  test('a folder is refused, with the glob to write', async () => {
    const { land } = await named('in/a.csv');
    for (const path of ['in', 'in/']) await expect(land(path)).rejects.toThrow(/is a folder.* as in \S+\/in\/+\*\.csv/);
  });

  test('the version changes when a file is changed or added, and only then', async () => {
    const { land, put, version } = await named('a.csv');
    const first = (await land('*.csv')).version;
    await put('other.txt', 'x');
    expect(await version('*.csv')).toBe(first);
    await put('a.csv', 'longer than before');
    const second = await version('*.csv');
    await put('b.csv', 'x');
    expect(new Set([first, second, await version('*.csv')]).size).toBe(3);
  });

  test('matches have their names and times, and can be landed one by one', async () => {
    const folder = randomUUID();
    for (const name of ['a.csv', 'b.csv']) await put(`${folder}/${name}`, name);
    const readerOf = (name) => system().reader({ path: pathOf(`${folder}/${name}`) });
    const matches = await readerOf('*.csv').matches();
    expect(matches.map(({ name }) => name)).toEqual(['a.csv', 'b.csv'].map((name) => pathOf(`${folder}/${name}`)));
    for (const { modifiedAt } of [...matches, ...(await readerOf('a.csv').matches())])
      expect(Math.abs(Date.now() - modifiedAt)).toBeLessThan(3_600_000);
    const { files, version } = await inWorkspace((workspace) => readerOf('*.csv').land(DAY, workspace, [matches[1]]));
    expect(files.map(({ path }) => readFileSync(path, 'utf8'))).toEqual(['b.csv']);
    expect(version).toBe(await readerOf('*.csv').version(DAY, undefined, [matches[1]]));
  });

  if (!proxied) return;
  test('a download that is cut short never lands as if it were whole', async () => {
    const content = randomBytes(2_000_000);
    const { land } = await folderWith({ 'a.bin': content });
    const { system: through, proxy } = await proxied();
    try {
      proxy.cutAfter({ received: 500_000 });
      const landed = await land('a.bin', through).catch((error) => {
        expect(error.name).toBe('TransientError');
        return land('a.bin', through);
      });
      expect(readFileSync(landed.files[0].path).equals(content)).toBe(true);
    } finally {
      await proxy.stop();
    }
  });
}
