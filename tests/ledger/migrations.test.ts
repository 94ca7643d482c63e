import { join } from 'node:path';
import { Ledger } from '../../lib/ledger/ledger';
import { MIGRATIONS, migrate } from '../../lib/ledger/migrations';
import { openSqlite } from '../../lib/ledger/sqlite';
import { scratch } from '../support/scratch';

const open = async (path) => Ledger.open(await openSqlite(path));

async function ledgerWithADocument() {
  const path = join(scratch(), 'ledger.db');
  const ledger = await open(path);
  await ledger.documents.put('pins', 'j/s', { id: 1 });
  return { path, ledger };
}

test('two commands that open a new ledger at once share one', async () => {
  const path = join(scratch(), 'ledger.db');
  const ledgers = await Promise.all([open(path), open(path)]);
  expect(ledgers[0].id).toBe(ledgers[1].id);
  await Promise.all(ledgers.map((ledger) => ledger.close()));
});

test('a migration runs once and keeps what was stored, and an older Daybook then refuses the ledger', async () => {
  const { path, ledger } = await ledgerWithADocument();
  const next = [...MIGRATIONS, (sql) => sql.run('alter table daybook_dates add column note text')];
  await migrate(ledger.database, next);
  await migrate(ledger.database, next);
  expect(await ledger.documents.get('pins', 'j/s')).toEqual({ id: 1 });
  await expect(open(path)).rejects.toThrow('Upgrade Daybook');
  await ledger.close();
});

test('a migration that fails changes nothing', async () => {
  const { ledger } = await ledgerWithADocument();
  const failing = async (sql) => {
    await sql.run('delete from daybook_documents');
    throw new Error('disk full');
  };
  await expect(migrate(ledger.database, [...MIGRATIONS, failing])).rejects.toThrow('disk full');
  expect(await ledger.documents.get('pins', 'j/s')).toEqual({ id: 1 });
  await ledger.close();
});
