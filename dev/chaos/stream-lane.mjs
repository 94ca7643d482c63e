// A lane whose input is messages. A step publishes some, and streams until the subscription is empty.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COLUMNS, Lane } from './lane.mjs';

const STREAM = ['stream', 'start', 'j'];
const EXIT_AFTER_CTRL_C = 130;

export class StreamLane extends Lane {
  messageIds = [];

  async open() {
    this.topic = await this.servers.pubsub.topic(this.name);
    this.write('acknowledged', '');
    return super.open();
  }

  job() {
    return {
      ...super.job(),
      stream: { every: '1s', max_messages: 4, key: ['id', 'version'] },
      sources: { rows: { connection: 'broker', subscription: this.name, columns: COLUMNS } },
    };
  }

  /** A stream's rows only grow, so no state comes twice. */
  get sameStep() {
    return this.step;
  }

  /** Four batches' worth: ten good messages, a duplicate, and five bad ones, which cannot all be in one batch. */
  async prepareInput() {
    const ids = [1, 2, 3, 4, 5, 6, 7, 1, 8, 9, 10, 101, 102, 103, 104, 105];
    const messages = ids.map((id) => ({ id, version: this.step, amount: id > 100 ? 'bad' : `${id}.50` }));
    this.messageIds = await this.topic.publish(messages);
    return STREAM;
  }

  lettersToFix() {
    return this.letters({ status: 'open' });
  }

  rivalOf() {
    return STREAM;
  }

  start(args, fault) {
    const command = super.start(args, fault);
    if (args === STREAM) void this.stopWhenEmpty(command, this.messageIds);
    return command;
  }

  /** A message that was landed but not acknowledged comes again, so the stream must meet it before it is stopped. */
  async stopWhenEmpty(command, messageIds) {
    command.goodExits.push(EXIT_AFTER_CTRL_C);
    const isEmpty = () => {
      const acknowledged = readFileSync(join(this.dir, 'acknowledged'), 'utf8').split('\n');
      return messageIds.every((id) => acknowledged.includes(id));
    };
    await command.until(() => command.isRunning && command.text.includes('is streaming') && isEmpty());
    command.child.kill('SIGINT');
  }

  // What follows leaves out all that depends on when a message was published, or on which batch it fell in.

  nameOfLetter({ raw }) {
    return raw;
  }

  comparedColumns() {
    return Object.keys(COLUMNS);
  }

  async receipts(context, job) {
    const dates = [...(await context.ledger.batches.newestByDate('j')).keys()];
    const totals = {};
    for (const { status, ...counts } of await super.receipts(context, job, dates)) {
      totals[status] ??= {};
      for (const [name, count] of Object.entries(counts)) totals[status][name] = (totals[status][name] ?? 0) + count;
    }
    return totals;
  }
}
