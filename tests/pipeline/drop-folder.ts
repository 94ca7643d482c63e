import { utimesSync } from 'node:fs';
import { addDays } from '../../lib/core/calendar';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

export const day = (offset) => addDays(DAY, offset);

/** A project whose job `j` takes the new files of drop/. */
export class DropProject extends Sandbox {
  constructor({ source = {}, ...job } = {}) {
    super();
    this.job('j', { source: { path: 'drop/*.csv', take: 'new', columns: { id: 'integer' }, ...source }, ...job });
  }

  /** Writes a file of these ids, modified at noon of a day. */
  drop(name, offset, ...ids) {
    const time = new Date(`${day(offset)}T12:00:00Z`);
    this.write({ [`drop/${name}`]: `id\n${ids.map((id) => `${id}\n`).join('')}` });
    utimesSync(this.path(`drop/${name}`), time, time);
    return this;
  }

  /** Runs these days in turn, and gives the last one's receipt. */
  async runDays(...offsets) {
    let receipt;
    for (const offset of offsets) receipt = await this.run('j', day(offset));
    return receipt;
  }

  /** Each published row, as `ID@DAY`. */
  async loaded() {
    const sql = `select id || '@' || (processing_date - '${DAY}'::date) from published order by id, processing_date`;
    return (await this.rows('j', sql)).flat();
  }

  async mark(status, ...offsets) {
    const { project, ledger } = await this.context();
    await ledger.dates.mark(await project.job('j'), offsets.map(day), status);
  }

  loseLedger() {
    this.remove('.daybook');
    this.ledger = undefined;
  }
}
