// One process that makes the ledger's writes for date after date, with no Temporal and no rows. It prints how many
// dates it recorded, and how many statements they ran under the ledger's lock.
// Usage: node ledger-dates.mjs URL JOB SECONDS. It copies the receipt of a date that the job "tiny1" has run.
import { addDays } from '../../dist/lib/core/calendar.js';
import { openLedger } from '../../dist/lib/ledger/open.js';

const AT_ONCE = 8;
const [url, job, seconds] = process.argv.slice(2);
const ledger = await openLedger(url, '.');
const { claims, recording, database } = ledger;
const [{ targets, variant, jobHash, run, snapshot, receipt, landing }] = await ledger.dates.allEntries('tiny1');
const report = (status) => ({ status, error: null, targets, variant, jobHash, run, snapshot, receipt, landing });
const seen = { dates: 0, lockedStatements: 0 };

const { transaction } = database;
database.transaction = (work) =>
  transaction((sql) => {
    const counted =
      (name) =>
      (...args) => {
        seen.lockedStatements++;
        return sql[name](...args);
      };
    seen.lockedStatements++; // The commit.
    return work({ all: counted('all'), run: counted('run') });
  });

async function oneDate(date) {
  const claim = await claims.take({ job, date, run, snapshot }, { owner: job, targets });
  const takeTurn = async () => (await claims.takeTurn(claim, claim.token)).turn;
  await claims.saveDraft(claim, 0, { receipt });
  await claims.saveDraft(claim, await takeTurn(), { receipt });
  const turn = await takeTurn();
  await recording.beginPublishing(claim, report('running'));
  await claims.saveDraft(claim, turn, { receipt });
  await claims.saveDraft(claim, turn, { receipt });
  await takeTurn();
  await recording.record(claim, report('succeeded'));
}

const started = Date.now();
async function keepGoing() {
  while (Date.now() < started + seconds * 1000) await oneDate(addDays('2010-01-01', seen.dates++));
}
await Promise.all(Array.from({ length: AT_ONCE }, keepGoing));
console.log(JSON.stringify({ ...seen, started, ended: Date.now() }));
await ledger.close();
