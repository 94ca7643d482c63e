import { MESSAGES, rulesOf } from '../../lib/core/unit-rules';

const DATED = { sources: { rows: { path: '{date}.csv' } } };
const STREAM = { sources: { rows: { subscription: 'rows' } } };
const DATE = { job: 'j', date: '2024-03-01' };
const PART = { ...DATE, batches: { first: 3, last: 3 } };

test('a part of a date has the rules of a whole date, unless the job is a stream', () => {
  expect(rulesOf(DATED, PART)).toEqual(rulesOf(DATED, DATE));
  expect(rulesOf(DATED, PART)).toMatchObject({ readsMessages: false, limitsDead: true, canBeEarly: true });
  expect(rulesOf(STREAM, PART)).toMatchObject({ readsMessages: true, limitsDead: false, canBeEarly: false });
});

test('what was run before a job gained or lost its subscription keeps its rules', () => {
  expect(rulesOf(STREAM, DATE)).toEqual(rulesOf(DATED, DATE));
  expect(rulesOf(DATED, { ...PART, landing: { keys: { [MESSAGES]: 'key' } } })).toEqual(rulesOf(STREAM, PART));
});
