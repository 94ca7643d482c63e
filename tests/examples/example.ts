import { addDays, dateAt } from '../../lib/core/calendar';
import { writeExample } from '../../lib/project/example';
import { Sandbox } from '../support/sandbox';

export const daysAgo = (days) => addDays(dateAt(Date.now(), 'UTC'), -days);

/** A project as `daybook init --example` writes it. */
export async function example(name) {
  const sandbox = new Sandbox();
  await writeExample(name, sandbox.dir);
  return sandbox;
}
