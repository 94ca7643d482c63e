import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Staging } from '../../lib/storage/staging';
import { scratch } from '../support/scratch';
import { stagingConformance } from './staging-conformance';

/** What every `ObjectStore` promises. `open` gives the store at a folder of that name, which starts empty. */
export function storeConformance(open) {
  let store;
  beforeEach(() => {
    store = open(randomUUID());
  });
  const textOf = async (name) => (await store.read(name))?.toString();
  const listed = async (folder) => (await store.list(folder)).sort();

  /** Puts a file in place as a commit does, and gives its version. */
  async function publish(name, text) {
    await store.write('publishing/0', text);
    await store.move('publishing/0', name, await store.version(name));
    await store.removeFolder('publishing');
    return store.version(name);
  }

  test('bytes come back as they were written or put, under any name', async () => {
    const [bytes, local] = [randomBytes(1000), join(scratch(), 'file')];
    writeFileSync(local, bytes);
    await store.put(local, 'a=1/é #?%20.bin');
    await store.write('b/c', bytes);
    expect((await store.read('a=1/é #?%20.bin')).equals(bytes)).toBe(true);
    expect(readFileSync(await store.fetch('b/c', join(scratch(), 'copy'))).equals(bytes)).toBe(true);
  });

  test('what is missing is no error', async () => {
    await store.remove('none');
    await store.removeFolder('none');
    const answers = [store.read('none'), store.version('none'), store.fetch('none', join(scratch(), 'copy'))];
    expect([...(await Promise.all(answers)), await listed('none')]).toEqual([undefined, undefined, undefined, []]);
  });

  test('a folder lists the names directly in it, and is removed without its neighbours', async () => {
    for (const name of ['1/a', '1/b/c', '10/a', '10/b', '1.commit']) await store.write(name, 'x');
    expect([await listed(''), await listed('1')]).toEqual([
      ['1', '1.commit', '10'],
      ['a', 'b'],
    ]);
    await store.removeFolder('1');
    await store.remove('10/a');
    expect([await listed(''), await listed('10')]).toEqual([['1.commit', '10'], ['b']]);
  });

  test('a fetched file keeps its content when the stored one is replaced', async () => {
    await publish('data', 'first');
    const local = await store.fetch('data', join(scratch(), 'copy'));
    await publish('data', 'second');
    expect(readFileSync(local, 'utf8')).toBe('first');
  });

  test('a file that is replaced by an equal one has another version', async () => {
    expect(await publish('data', 'same')).not.toBe(await publish('data', 'same'));
  });

  test('a name goes to exactly one of those who race to create it, even with the same text', async () => {
    const created = await Promise.all([1, 2, 3].map(() => store.create('log/1.commit', 'the same text')));
    expect([created.sort(), await listed('log')]).toEqual([[false, false, true], ['1.commit']]);
  });

  test('a draft creates a file only while the name is free and the draft is there', async () => {
    for (const draft of ['a', 'b']) await store.write(draft, draft);
    expect([await store.createFrom('a', 'v1'), await store.createFrom('b', 'v1')]).toEqual([true, false]);
    await store.remove('b');
    expect(await store.createFrom('b', 'v2')).toBe(false);
    expect([await textOf('v1'), await textOf('v2')]).toEqual(['a', undefined]);
  });

  test('a move or a delete may be repeated by whoever finishes a commit', async () => {
    const old = await publish('old/data', 'old');
    await store.write('staged/0', 'new');
    for (const _ of [1, 2]) {
      await store.retire('old/data', old, 'staged');
      await store.move('staged/0', 'new/data', undefined);
    }
    await store.removeFolder('staged');
    expect([await listed(''), await textOf('new/data')]).toEqual([['new'], 'new']);
  });

  test.each(['third', 'first'])('a writer that wakes after a newer commit of "%s" changes nothing', async (newer) => {
    const first = await publish('data', 'first');
    await store.write('staged/0', 'second');
    await store.move('staged/0', 'data', first);
    await store.removeFolder('staged');
    await publish('data', newer);
    await store.move('staged/0', 'data', first);
    await store.retire('data', first, 'staged');
    expect(await textOf('data')).toBe(newer);
  });

  test('a move still takes effect when someone replaced the old file before it', async () => {
    const first = await publish('data', 'first');
    await store.write('staged/0', 'second');
    await publish('data', 'by hand');
    await store.move('staged/0', 'data', first);
    expect(await textOf('data')).toBe('second');
  });

  describe('under staging', () => stagingConformance(() => new Staging(open('staging'))));
}
