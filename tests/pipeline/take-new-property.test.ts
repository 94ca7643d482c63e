import fc from 'fast-check';
import { FencedError } from '../../lib/core/errors';
import { DropProject, day } from './drop-folder';

const DAYS = 3;
const offset = fc.nat(DAYS - 1);
const STEPS = ['transform', 'write'];

const event = fc.oneof(
  { weight: 4, arbitrary: fc.record({ arrives: fc.integer({ min: -1, max: DAYS - 1 }) }) },
  { weight: 3, arbitrary: fc.record({ runs: fc.uniqueArray(offset, { minLength: 1, maxLength: 2 }) }) },
  { weight: 2, arbitrary: fc.record({ stops: offset, after: fc.nat(STEPS.length) }) },
  { weight: 1, arbitrary: fc.record({ wakes: fc.nat(9) }) },
  { weight: 1, arbitrary: fc.record({ touches: fc.nat(9), on: offset }) },
  { weight: 1, arbitrary: fc.record({ clears: fc.nat(9) }) },
);

/** Plays the events, and gives each file's day of arrival and whether that day had succeeded by then. */
async function play(project, events) {
  const files = [];
  const stopped = [];
  const succeeded = new Set();
  const run = async (at) => {
    expect(await project.runDays(at)).toMatchObject({ status: 'succeeded' });
    succeeded.add(at);
  };
  for (const it of events) {
    if ('arrives' in it) {
      project.drop(`${files.length}.csv`, it.arrives, files.length);
      const mayBeLate = stopped.some(({ at }) => at === it.arrives);
      files.push({ at: it.arrives, isLate: it.arrives < 0 || succeeded.has(it.arrives), isExact: !mayBeLate });
    } else if ('runs' in it) {
      await Promise.all(it.runs.map(run));
    } else if ('stops' in it) {
      const task = await project.task('j', day(it.stops));
      const { token } = await project.load(task);
      for (const step of STEPS.slice(0, it.after)) await project.step(step, task, token);
      await project.ledger.database.run('update daybook_claims set expires_at = 0');
      stopped.push({ at: it.stops, task, token, steps: STEPS.slice(it.after) });
    } else if ('wakes' in it && stopped.length > 0) {
      const [{ at, task, token, steps }] = stopped.splice(it.wakes % stopped.length, 1);
      try {
        for (const step of steps) await project.step(step, task, token);
        await project.record(task, token);
        succeeded.add(at);
      } catch (error) {
        if (!(error instanceof FencedError)) throw error;
      }
    } else if ('touches' in it && files.length > 0) {
      const id = it.touches % files.length;
      project.drop(`${id}.csv`, it.on, id);
      files[id].isExact = false;
    } else if ('clears' in it && files.length > 0) {
      // A partner clears away only what has been loaded.
      const name = `${it.clears % files.length}.csv`;
      const isLoaded = (await project.loaded()).some((row) => `${Number.parseInt(row, 10)}.csv` === name);
      if (isLoaded && project.exists(`drop/${name}`)) project.remove(`drop/${name}`);
    }
  }
  for (let at = 0; at <= DAYS; at++) if (!succeeded.has(at) || stopped.some((it) => it.at === at)) await run(at);
  return files;
}

test('whatever the order of arrivals, runs, crashes and reruns, take: new gives each file to exactly one date', async () => {
  const holds = fc.asyncProperty(fc.array(event, { minLength: 6, maxLength: 14 }), async (events) => {
    const project = new DropProject({ source: { if_missing: 'empty' } });
    const files = await play(project, events);
    const rows = (await project.loaded()).map((row) => row.split('@').map(Number));
    expect(rows.map(([id]) => id)).toEqual([...files.keys()]);
    for (const [id, owner] of rows.filter(([id]) => files[id].isExact)) {
      if (files[id].isLate) expect(owner).toBeGreaterThan(files[id].at);
      else expect(owner).toBe(files[id].at);
    }
  });
  await fc.assert(holds, { seed: 17, numRuns: 20, endOnFailure: true });
});
