// The jobs that lanes run, each as it differs from the daily one.
import { join } from 'node:path';
import { FEWEST_INLINE_DATES } from '../../dist/lib/pipeline/inline.js';
import { bucketOpener } from '../../dist/lib/project/connections.js';
import { LocalStore } from '../../dist/lib/storage/local-store.js';
import { Lane } from './lane.mjs';
import { StreamLane } from './stream-lane.mjs';

class DeletesLane extends Lane {
  mode = 'merge';

  job() {
    const job = super.job();
    job.sources.live = { path: 'live/{date}.csv', columns: { id: 'integer' } };
    Object.assign(job.outputs.last, { mode: this.mode, delete: { when: 'amount = 1.50', missing: 'live' } });
    return job;
  }

  /** The second date lacks key 2, and the third lacks 4 and 100 too. */
  prepareInput(version) {
    for (const [index, keys] of ['2,3,4,100', '4,6,100,101', '6,8,101,102'].entries())
      this.write(`live/${this.dates[index]}.csv`, `id\n${keys.replaceAll(',', '\n')}\n`);
    return super.prepareInput(version);
  }
}

class HistoryLane extends DeletesLane {
  mode = 'history';

  comparedColumns({ mode }) {
    return [...super.comparedColumns(), ...(mode === 'history' ? ['valid_from', 'valid_to'] : [])];
  }
}

/** Three hours of one day, two of which have the same time on the clock. */
class HoursLane extends Lane {
  dates = ['2024-10-27T01+02:00', '2024-10-27T02+02:00', '2024-10-27T02+01:00'];

  job() {
    const job = super.job();
    job.sources.rows.path = 'data/{start:%Y-%m-%dT%H}.csv';
    return { ...job, period: 'hour', timezone: 'Europe/Berlin' };
  }

  inputFileOf(hour) {
    return `data/${new Date(hour.replace('+', ':00+')).toISOString().slice(0, 13)}.csv`;
  }

  comparedColumns() {
    return [...super.comparedColumns(), 'processing_hour::timestamp'];
  }
}

/** Backfills that are long enough for their dates to run inline. Only inline dates are struck, so it has no replays. */
class LongLane extends Lane {
  dates = Array.from({ length: FEWEST_INLINE_DATES }, (_, day) =>
    new Date(Date.UTC(2024, 2, 1 + day)).toISOString().slice(0, 10),
  );

  /** With few at once, a date stays short on a busy machine too. */
  job() {
    return { ...super.job(), concurrency: 2 };
  }

  get sameStep() {
    return this.step % 2;
  }

  prepareNext() {
    return this.prepareInput(++this.step % 2);
  }

  rivalOf() {
    return this.backfillTo(this.dates[14]);
  }
}

/** A file for each date, and one that holds the newest date. */
class DeliveryLane extends Lane {
  static plainTarget = 'file';

  job() {
    const sql = 'from rows order by id';
    const outputs = {
      all: { sql, file: `${this.pathOf('partner')}/{date}.csv` },
      last: { sql, file: `${this.pathOf('partner')}/latest.csv`, mode: 'overwrite' },
    };
    return { ...super.job(), outputs };
  }

  /** Every file in the partner's folder, so that an upload that is left behind counts too. */
  async rows(project) {
    const path = this.pathOf('partner');
    const folder = this.servers.s3 ? await bucketOpener(project)(path) : new LocalStore(join(this.dir, path));
    const files = {};
    for (const name of await folder.list('')) files[name] = String(await folder.read(name));
    return files;
  }
}

export const LANES = {
  days: Lane,
  deletes: DeletesLane,
  history: HistoryLane,
  hours: HoursLane,
  long: LongLane,
  delivery: DeliveryLane,
  stream: StreamLane,
};
