import { cpSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { openLedger } from '../../lib/ledger/open';
import { scratch } from '../support/scratch';

const LEDGER = '.daybook/ledger.db';
let root;
let original;

const at = (name) => join(root, name);
const copy = (from, to) => cpSync(at(from), at(to), { recursive: true });
const remove = (name) => rmSync(at(name), { recursive: true });

async function idOf(project, { state = LEDGER, toRead = false } = {}) {
  const ledger = await openLedger(state, at(project), { toRead });
  await ledger.close();
  return ledger.id;
}

beforeEach(async () => {
  root = scratch();
  original = await idOf('a');
});

test('each copy has an id of its own, for readers too, and keeps it', async () => {
  copy('a', 'b');
  copy('a', 'c');
  const ids = [await idOf('b', { toRead: true }), await idOf('c'), await idOf('a')];
  expect(new Set(ids).size).toBe(3);
  expect([await idOf('b'), await idOf('c'), original]).toEqual(ids);
});

test('a project keeps its id when it is renamed, linked to or named by another', async () => {
  renameSync(at('a'), at('b'));
  symlinkSync(at('b'), at('link'));
  const ids = [await idOf('b'), await idOf('link'), await idOf('other', { state: at(`b/${LEDGER}`) })];
  expect(ids).toEqual([original, original, original]);
});

test.each([LEDGER, '.daybook', '.'])('a project keeps its id when %s is restored in place', async (part) => {
  copy('a', 'backup');
  await idOf('backup');
  remove(`a/${part}`);
  copy(`backup/${part}`, `a/${part}`);
  expect(await idOf('a')).toBe(original);
});

test('when a copy takes the place of the original, only one of them keeps the id', async () => {
  renameSync(at('a'), at('old'));
  copy('old', 'a');
  expect(await idOf('a')).toBe(original);
  expect(await idOf('old')).not.toBe(original);
});

test('a ledger that has never noted its location keeps its id', async () => {
  const ledger = await openLedger(LEDGER, at('a'));
  await ledger.documents.remove('ledger', 'locations');
  await ledger.close();
  expect(await idOf('a', { toRead: true })).toBe(original);
  copy('a', 'b');
  expect(await idOf('b')).not.toBe(original);
});
