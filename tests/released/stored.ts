import { cpSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { verify } from '../../lib/pipeline/verify';
import { StreamSandbox } from '../streams/stream-sandbox';

export const DAYS = ['2024-03-01', '2024-03-02', '2024-03-03'];

export const storedText = (name) => readFileSync(join(__dirname, '0.1', name), 'utf8');

/** A copy of a project as release 0.1 left it. */
export function storedProject(name) {
  const project = new StreamSandbox();
  cpSync(join(__dirname, '0.1', name), project.dir, { recursive: true });
  renameSync(project.path('dot-daybook'), project.path('.daybook'));
  return project;
}

export const amounts = async (project, output) =>
  (await project.rows('orders', "select id || ':' || amount from published order by all", output)).flat();

export async function differences(project, job) {
  const context = await project.context();
  return (await verify(context, await context.project.job(job))).differences;
}

/** What holds for the job `orders`, whichever ledger it has. */
export async function expectOrdersWhole(project) {
  expect(await project.select('orders', { kind: 'catchup', stale: true })).toEqual([]);
  expect(await differences(project, 'orders')).toEqual([]);
  expect(await project.receipt('orders', DAYS[0])).toMatchObject({ status: 'succeeded', read: 3, dead: 1 });
  expect((await project.letters({ job: 'orders' })).map(({ raw, status, fix }) => [raw, status, fix])).toEqual([
    ['11,south,seven', 'replayed', '11,south,7.00'],
    ['12,north,n/a?', 'open', null],
    ['13,south,test', 'discarded', null],
  ]);
  expect(await amounts(project, 'latest')).toEqual(['10:6.25', '11:7.00', '14:20.00']);
}

/** Replays the open letter. The source files are gone, so this needs the landed input and the earlier fix. */
export async function expectOrdersToReplay(project) {
  const [{ id }] = await project.letters({ job: 'orders', status: 'open' });
  expect(await project.replay('orders', { fixes: [{ id, raw: '12,north,1.00' }] })).toEqual([]);
  expect(await amounts(project, 'copy')).toEqual(['10:4.50', '10:6.25', '11:7.00', '12:1.00', '14:20.00']);
  expect(await amounts(project, 'latest')).toEqual(['10:6.25', '11:7.00', '12:1.00', '14:20.00']);
  expect(await project.letters({ job: 'orders', status: 'open' })).toEqual([]);
  expect(await differences(project, 'orders')).toEqual([]);
}
