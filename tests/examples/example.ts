import { addDays } from '../../lib/core/calendar';
import { UTC_DAYS } from '../../lib/core/period';
import { writeExample } from '../../lib/project/example';
import { Sandbox } from '../support/sandbox';

export const daysAgo = (days) => addDays(UTC_DAYS.containing(Date.now()), -days);

/** A project as `daybook init --example` writes it. */
export async function example(name) {
  const sandbox = new Sandbox();
  await writeExample(name, sandbox.dir);
  return sandbox;
}
