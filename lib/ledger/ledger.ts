import { StreamBatches } from './batches';
import { Claims } from './claims';
import { type LedgerDatabase, nextToken } from './database';
import { Dates } from './dates';
import { Decisions } from './decisions';
import { Documents } from './documents';
import { Letters } from './letters';
import { Messages } from './messages';
import { migrate } from './migrations';
import { Mirroring } from './mirroring';
import { Recording } from './recording';

/** What a project has run, found dead and been told, in SQLite or MySQL. */
export class Ledger {
  readonly dates: Dates;
  readonly claims: Claims;
  readonly recording: Recording;
  readonly letters: Letters;
  readonly decisions: Decisions;
  readonly documents: Documents;
  readonly batches: StreamBatches;
  readonly messages: Messages;
  readonly mirroring: Mirroring;

  private constructor(
    readonly database: LedgerDatabase,
    /** Names the project on a Temporal cluster: workers work together only if they share a ledger. */
    readonly id: string,
    /** Salts the digests of secrets that are compared through Temporal. */
    readonly secret: string,
  ) {
    this.dates = new Dates(database);
    this.claims = new Claims(database);
    this.recording = new Recording(database);
    this.letters = new Letters(database);
    this.decisions = new Decisions(database);
    this.documents = new Documents(database);
    this.batches = new StreamBatches(database);
    this.messages = new Messages(database);
    this.mirroring = new Mirroring(database);
  }

  /** `settleId` gives the id of a ledger that may be a copy of another. */
  static async open(database: LedgerDatabase, settleId?: () => Promise<string>): Promise<Ledger> {
    try {
      await migrate(database);
      const [row] = await database.all<{ id: string; secret: string }>('select id, secret from daybook_ledger');
      return new Ledger(database, (await settleId?.()) ?? row?.id ?? '', row?.secret ?? '');
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  /** A number above every token and run number given so far. */
  nextToken(above = 0): Promise<number> {
    return this.database.transaction((sql) => nextToken(sql, above));
  }

  close(): Promise<void> {
    return this.database.close();
  }
}
