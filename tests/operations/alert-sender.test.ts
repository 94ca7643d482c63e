import { addDays } from '../../lib/core/calendar';
import { countWaiting, raise } from '../../lib/pipeline/alerts/outbox';
import { AlertSender } from '../../lib/pipeline/alerts/sender';
import { checkAlertReceivers } from '../../lib/pipeline/alerts/targets';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { startHook } from './hook';

async function outbox(...alerts) {
  const project = new Sandbox().job('j').write({ 'daybook.yaml': { alerts } });
  const warnings = [];
  const add = async (notice = {}, date = DAY, job = 'j') =>
    raise(await project.context(), { job, date }, [{ type: 'T', severity: 'WARNING', message: 'm', ...notice }]);
  const courier = async () => new AlertSender(await project.context(), (warning) => warnings.push(warning));
  const deliver = async () => (await courier()).deliver({ isLast: true });
  return { project, warnings, add, courier, deliver, waiting: async () => countWaiting(await project.context()) };
}

test('an alert is posted once, however many senders there are', async () => {
  const hook = await startHook();
  const { add, deliver, waiting } = await outbox({ webhook: hook.url, token: 'open-sesame' });
  const [alert] = await add({ count: 2, sample: ['1', '2'] });
  await Promise.all([deliver(), deliver(), deliver()]);
  expect(hook.bodies).toEqual([alert]);
  expect(hook.headers[0].authorization).toBe('Bearer open-sesame');
  expect(await waiting()).toBe(0);
});

test('a login in the address is sent as a header', async () => {
  const hook = await startHook();
  const { add, deliver } = await outbox({ webhook: hook.url.replace('//', '//me:p%40ss@') });
  await add().then(deliver);
  expect(hook.headers[0].authorization).toBe(`Basic ${btoa('me:p@ss')}`);
});

test('trouble that passes is retried at once', async () => {
  const hook = await startHook(503);
  const { add, deliver, warnings } = await outbox({ webhook: hook.url });
  await add().then(deliver);
  expect([hook.bodies.length, warnings]).toEqual([1, []]);
});

test('a target that asks for a short wait gets it, and one that asks for a long one is left alone', async () => {
  const [brief, long] = [await startHook(429), await startHook(429)];
  brief.answerHeaders['retry-after'] = '1';
  long.answerHeaders['retry-after'] = '600';
  const { add, courier, waiting } = await outbox({ webhook: brief.url }, { webhook: long.url });
  const sender = await courier();
  await add().then(() => sender.deliver());
  expect(brief.times[1] - brief.times[0]).toBeGreaterThan(900);
  const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
  await sender.deliver().finally(() => clock.mockRestore());
  expect([brief.bodies.length, long.tries, await waiting()]).toEqual([1, 1, 1]);
});

test("a chat's messages are a second apart", async () => {
  const hook = await startHook();
  const { add, deliver } = await outbox({ webhook: hook.url, format: 'slack' });
  for (const type of ['A', 'B']) await add({ type });
  await deliver();
  expect(hook.times[1] - hook.times[0]).toBeGreaterThan(900);
});

test('a broken target keeps its alerts until its address is corrected, and the others get them once', async () => {
  const [broken, good, corrected] = [await startHook(404), await startHook(), await startHook()];
  const { project, add, deliver, warnings, waiting } = await outbox({ webhook: broken.url }, { webhook: good.url });
  await add().then(deliver);
  expect(warnings).toEqual([expect.stringMatching(/target 1 .* answered 404/)]);
  const stored = JSON.stringify([warnings, await project.ledger.database.all('select * from daybook_documents')]);
  expect(stored).not.toContain('hidden-part');
  expect(await waiting()).toBe(1);

  project.write({ 'daybook.yaml': { alerts: [{ webhook: corrected.url }, { webhook: good.url }] } });
  await deliver();
  expect([corrected.bodies.length, good.bodies, await waiting()]).toEqual([1, corrected.bodies, 0]);
});

test('a target that never answers is tried once, not for each alert', async () => {
  const hook = await startHook(0);
  const { add, courier, warnings, waiting } = await outbox({ webhook: hook.url });
  const sender = await courier();
  for (const type of ['A', 'B']) await add({ type }).then(() => sender.deliver({ isLast: true }));
  expect([hook.tries, await waiting()]).toEqual([1, 2]);
  expect(warnings).toEqual([expect.stringContaining('did not answer')]);
});

test('an alert that is refused does not hold up the next', async () => {
  const hook = await startHook(400);
  const { add, deliver, warnings, waiting } = await outbox({ webhook: hook.url });
  for (const type of ['A', 'B']) await add({ type });
  await deliver();
  expect([hook.bodies.length, warnings.length, await waiting()]).toEqual([1, 1, 0]);
});

test('a target takes only its severities and jobs, and an empty variable turns it off', async () => {
  const hook = await startHook();
  const off = { webhook: '${UNSET_URL:-}' };
  const { add, deliver, waiting } = await outbox({ webhook: hook.url, min_severity: 'error', jobs: 'j' }, off);
  await add({ type: 'LOW' });
  await add({ type: 'HIGH', severity: 'CRITICAL' });
  await add({ type: 'OTHER', severity: 'CRITICAL' }, DAY, 'other');
  await deliver();
  expect([hook.bodies.map(({ type }) => type), await waiting()]).toEqual([['HIGH'], 0]);
});

test('Slack gets a burst as two messages, in which data stays text', async () => {
  const hook = await startHook();
  const { add, courier } = await outbox({ webhook: hook.url, format: 'slack' });
  const sender = await courier();
  await add({ sample: ['<!channel>'] }).then(() => sender.deliver());
  for (let day = 1; day <= 12; day++) await add({}, addDays(DAY, day));
  await sender.deliver({ isLast: true });
  expect(hook.bodies).toEqual([
    { text: `*WARNING* T in *j*\n${DAY}: m Sample: &lt;!channel&gt;` },
    { text: expect.stringMatching(/2024-03-02: m\n.*and 2 more/s) },
  ]);
});

test.each([
  [{ connection: 'bus', topic: 't' }, 'unknown connection "bus"'],
  [{ topic: 't' }, 'go together'],
  [{ webhook: 'hooks.example.com/x' }, 'https://'],
  [{ webhook: 'http://127.0.0.1/', jobs: ['k'] }, 'unknown job "k"'],
])('the target %j is refused', async (target, remedy) => {
  const check = async () => checkAlertReceivers((await (await outbox(target)).project.context()).project);
  await expect(check()).rejects.toThrow(remedy);
});
