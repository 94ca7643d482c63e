import { DAY, ProjectFolder } from '../support/project';
import { describeForEachUser, startUp, User } from './console-user';
import { HOSTILE, overflowing, textsOf } from './viewer';

const NEXT = '2024-03-02';
const NOTE = '<b class=planted>note';
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const csv = (...rows) => `id,${NOTE},amount\n${rows.join('\n')}\n`;

/** Three bad amounts and two bad ids on one date, and 30 amounts with a unit on the next. */
const FILES = {
  [`data/${DAY}.csv`]: csv('1,a,1', `2,${quoted(HOSTILE)},two`, '3,c,three', '4,d,four', 'x,e,5', 'y,f,6'),
  [`data/${NEXT}.csv`]: csv('9,g,9', ...Array.from({ length: 30 }, (_, n) => `${10 + n},h,1 units`)),
};

describeForEachUser(({ settings, options }) => {
  test('dead letters are listed, edited, tried, replayed and discarded, one at a time or together', async () => {
    const columns = { id: 'integer', [NOTE]: 'string', amount: 'integer' };
    const project = new ProjectFolder().job('orders', { end_date: NEXT, max_dead: 100, source: { columns } });
    const up = await startUp(project.write({ 'daybook.yaml': await settings(), ...FILES }));
    const user = await User.at(up.console, options);
    const { page } = user;
    expect(await user.act('Catch up', '.concern')).toEqual(['2 dates succeeded: 37 rows read, 35 dead.']);

    const badIds = '.entry:has(summary:has-text("rows.id"))';
    await user.press(page.locator(`${badIds} > summary`));
    expect(await user.act('Discard all 2', badIds, { isAsked: true })).toEqual(['Discarded 2 dead letters.']);

    await user.follow('Repair');
    await user.follow('Next');
    expect(await textsOf(page, 'h1, .pager span')).toEqual(['33 open dead letters', 'Page 2 of 2']);
    expect(await page.locator('.letter').count()).toBe(8);
    await user.follow('Previous');
    expect(await overflowing(page)).toEqual([]);

    const letter = (text) => `.letter:has(pre:has-text("${text}"))`;
    const field = (name) => page.locator('dialog').getByRole('textbox', { name, exact: true });
    await user.press(user.button('Edit', letter(',two')));
    await user.sees('It would fail', 'dialog');
    expect(await field(NOTE).inputValue()).toBe(HOSTILE);
    await user.type(field('amount'), '2');
    await user.sees('It would pass.', 'dialog');
    expect(await field('As text').inputValue()).toBe(`2,${quoted(HOSTILE)},2`);
    expect(await page.locator('img, .planted').count()).toBe(0);
    expect(await overflowing(page)).toEqual([]);
    expect(await user.act('Save and replay', 'dialog')).toEqual(['Replayed 1 dead letter.']);

    await user.press(user.button('Edit', letter(',three')));
    await user.type(field('As text'), '3,c,drei');
    await user.sees(/It would fail: .*drei/, 'dialog');
    expect(await field('amount').inputValue()).toBe('drei');
    expect(await user.act('Save and replay', 'dialog')).toEqual([expect.stringMatching(/1 is still open: .*drei/)]);
    await user.sees('3,c,drei', '.fix');

    expect(await user.act('Replay', letter(',four'))).toEqual([expect.stringMatching(/1 is still open: .*four/)]);
    expect(await user.act('Discard', letter(',four'), { isAsked: true })).toEqual(['Discarded 1 dead letter.']);

    await user.type(page.getByLabel('From'), NEXT);
    await user.press(user.button('Filter'));
    await user.sees('30 open dead letters');
    expect(await user.act('Replay all 30')).toEqual([expect.stringContaining('30 are still open')]);
    await user.type(page.getByLabel('with SQL'), "amount = replace(amount, ' units', '')");
    expect(await user.act('Try it')).toEqual(['30 dead letters would pass. Nothing was changed.']);
    expect(await user.act('Fix and replay')).toEqual(['Replayed 30 dead letters.']);
    await page.getByRole('heading', { name: '0 open dead letters', exact: true }).waitFor();

    const totals = `select count(*), sum(amount)::int, max("${NOTE}") filter (id = 2) from orders.copy`;
    expect(await project.query(totals)).toEqual([[33, 42, HOSTILE]]);
  });
});
