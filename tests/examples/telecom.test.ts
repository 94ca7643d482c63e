import { daysAgo, example } from './example';

const [BEFORE, DATE, AFTER] = [daysAgo(3), daysAgo(2), daysAgo(1)];

test('each date has the last transactions of active customers up to its end', async () => {
  const sandbox = (await example('telecom')).write({
    'data/users.csv': 'user_msisdn,user_status,user_category\n01,ACTIVE,A\n02,ACTIVE,B\n03,SUSPENDED,A\n04,ACTIVE,C\n',
    'data/transactions.csv': `sender_msisdn,receiver_msisdn,channel,transfer_time
01,02,C2S,${BEFORE} 08:00:00
01,02,c2s,${DATE} 23:59:59
01,02,C2S,${AFTER} 00:00:00
01,02,O2C,${BEFORE} 09:00:00
02,01,C2C,${BEFORE} 10:00:00
03,04,C2S,${BEFORE} 11:00:00
`,
  });
  for (const date of [DATE, AFTER]) await sandbox.run('last_transaction', date);
  const sql = `select * exclude (processing_date) from published where processing_date = '${DATE}' order by 1`;
  expect(await sandbox.rows('last_transaction', sql, 'last_transaction')).toEqual([
    ['01', 'A', `${DATE}T23:59:59Z`, null, `${BEFORE}T10:00:00Z`],
    ['02', 'B', null, `${BEFORE}T09:00:00Z`, `${BEFORE}T10:00:00Z`],
    ['04', 'C', null, null, null],
  ]);
  expect(sandbox.exists(`out/last_transaction/processing_date=${AFTER}`)).toBe(true);
});
