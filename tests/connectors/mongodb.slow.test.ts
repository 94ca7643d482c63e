import { Binary, Collection, Decimal128, Double, Long, ObjectId, UUID } from 'mongodb';
import { mongodb } from '../../lib/connectors/mongodb';
import { provisionMongodb, startMongodb } from '../servers/mongodb';
import { describeWith } from '../servers/provision';
import { conformance } from './conformance';
import { D1, D2, people } from './conformance-target';
import { connectionTests } from './database-connections';
import { serverUnderTest } from './database-server';
import { witnessTests } from './database-witness';
import { expectTextDates, landWithWarnings, SPELLINGS } from './text-dates';

const describeMongodb = describeWith('MongoDB', provisionMongodb);
const ID = '65e1a0000123456789abcdef';
const UUID_TEXT = '123e4567-e89b-42d3-a456-426614174000';
const BIG = Long.fromString('9007199254740993');
const NESTED = {
  id: new ObjectId(ID),
  n: BIG,
  at: new Date(D1),
  price: Decimal128.fromString('1.10'),
  list: [1, new Double(2)],
};
const NESTED_JSON = `{"id":{"$oid":"${ID}"},"n":${BIG},"at":{"$date":"${D1}T00:00:00Z"},"price":{"$numberDecimal":"1.10"},"list":[1,2.0]}`;

describeMongodb('a MongoDB replica set', () => {
  const db = serverUnderTest(mongodb, startMongodb);
  const collection = (name) => db.server().db.collection(name);
  conformance({ ...db.subject, lacks: ['microseconds'] });
  connectionTests(db, 'collection');
  witnessTests(db, 'mongodb', 'collection', () => collection('_daybook_commits').drop());

  test('each type lands exactly', async () => {
    const scalars = {
      n: BIG,
      d: Decimal128.fromString('12345678901234567890.1234'),
      at: new Date(`${D1}T10:00:00.001Z`),
    };
    const others = { b: new Binary(Buffer.from([255])), u: new UUID(UUID_TEXT), nested: NESTED };
    await collection('kinds').insertOne({ _id: new ObjectId(ID), ...scalars, ...others });
    const { types, rows } = await db.land({ collection: 'kinds' });
    expect(Object.values(types).join()).toBe('VARCHAR,BIGINT,DECIMAL(38,9),TIMESTAMP WITH TIME ZONE,BLOB,VARCHAR,JSON');
    expect(rows).toEqual([
      `${ID}|${BIG}|12345678901234567890.123400000|${D1} 10:00:00.001+00|\\xFF|${UUID_TEXT}|${NESTED_JSON}`,
    ]);
  });

  test('ids and nested documents are written back as they were read', async () => {
    await (await db.target('copy')).write(`select '${ID}' as _id, '${NESTED_JSON}'::json as nested`);
    expect(
      await collection('copy').countDocuments({
        _id: new ObjectId(ID),
        nested: NESTED,
        'nested.list.1': { $type: 'double' },
      }),
    ).toBe(1);
  });

  test("a date's slice follows the job's zone, and has the types of the whole collection", async () => {
    await collection('events').insertMany([
      { _id: 1, at: new Date('2024-02-29T22:59:59.999Z'), price: 1.5, rare: true },
      { _id: 2, at: new Date('2024-02-29T23:00:00Z'), price: 2 },
      { _id: 3, at: new Date('2024-03-01T23:00:00Z'), price: BIG },
    ]);
    const slice = (date) =>
      db.land(
        { collection: 'events', date_column: 'at' },
        { date, timezone: 'Europe/Paris', columns: '_id, price, rare' },
      );
    const { types, rows } = await slice(D1);
    expect(rows).toEqual(['2|2.0|null']);
    expect(await slice(D2)).toEqual({ types, rows: [], aside: [`3|${BIG}|null`] });
    expect(await slice('2020-01-01')).toEqual({ types, rows: [], aside: [] });
    expect((await db.failure(db.land({ collection: 'events', date_column: 'att' }))).message).toMatch(
      /Did you mean "at"/,
    );
  });

  test('a date_column of mixed types reads what is clear, and warns of the rest', async () => {
    const days = SPELLINGS.with(1, new Date('2024-02-29T23:30:00Z')).with(9, 1709251200);
    await collection('mixed_days').insertMany([...days.map((day, id) => ({ id, day })), { id: 99 }]);
    expectTextDates(await landWithWarnings(await db.open(), { collection: 'mixed_days', date_column: 'day' }));
  });

  test('what BSON cannot hold is refused', async () => {
    const { write } = await db.target(db.name());
    const { written, refused } = await write(`from (values (timestamp '${D1}', '1'::json, ''),
      (timestamp '${D1} 00:00:00.000001', null, ''), (timestamp 'infinity', null, ''), (null, '[0.${'1'.repeat(40)}]', ''),
      (null, null, repeat('x', 17000000))) as t(t, j, v)`);
    expect([written, [...refused.keys()]]).toEqual([1, [1, 2, 3, 4]]);
    expect(refused.get(1)).toEqual({ column: 't', message: expect.stringMatching(/milliseconds/) });
  });

  test.each([{}, { mode: 'merge', key: ['id'] }])(
    'a validator and a unique index refuse rows in their own words (%j)',
    async (mode) => {
      const name = db.name();
      const validator = { $jsonSchema: { properties: { id: { bsonType: 'int' }, name: { maxLength: 3 } } } };
      await db.server().db.createCollection(name, { validator });
      await collection(name).createIndex({ name: 1 }, { unique: true });
      await collection(name).insertOne({ id: 'invalid', name: 'old' }, { bypassDocumentValidation: true });
      const { write } = await db.target(name, mode);
      await write(people('1a'));
      for (const token of [1, 2]) {
        const { refused } = await write(people('2a', '3c', '4c', '5long', '6old', '7g'), { date: D2, token });
        const messages = Object.fromEntries([...refused].map(([row, { message }]) => [row, message]));
        const duplicate = expect.stringContaining(`duplicate key error collection: shop.${name}`);
        expect(messages).toEqual({
          0: duplicate,
          2: duplicate,
          3: expect.stringMatching(/validation.*maxLength/),
          4: duplicate,
        });
      }
      expect(await collection(name).distinct('id')).toEqual([1, 3, 7, 'invalid']);
      expect(await db.server().db.listCollections({ name: /_try_/ }).toArray()).toEqual([]);
    },
  );

  afterEach(() => jest.restoreAllMocks());

  test('a write too slow for one transaction is made in several', async () => {
    const { write, audit } = await db.target(db.name());
    const now = performance.now.bind(performance);
    // The clock leaps when the first documents go out, as if they had taken most of the transaction's life.
    const bulkWrite = jest.spyOn(Collection.prototype, 'bulkWrite');
    jest.spyOn(performance, 'now').mockImplementation(() => now() + (bulkWrite.mock.calls.length > 0 ? 50_000 : 0));
    await write('select range as id from range(3000)');
    expect(bulkWrite.mock.calls.map(([batch]) => batch.length)).toEqual([2048, 2048, 952]);
    expect((await audit()).rowsByDate).toEqual({ [D1]: 3000 });
  });

  test('a write too large for one transaction is made in several', async () => {
    const { write, audit } = await db.target(db.name(), {}, await db.open({ atomic_limit: 100 }));
    await write('select range as id from range(10500)');
    await write('select range as id from range(3000)', { token: 2 });
    expect((await audit()).rowsByDate).toEqual({ [D1]: 3000 });
  });
});

describeMongodb('a standalone MongoDB', () => {
  const db = serverUnderTest(mongodb, () => startMongodb({ standalone: true }));
  conformance({ ...db.subject, lacks: ['microseconds', 'atomicity'] });

  test('says that its writes are not atomic', async () => {
    expect(await (await db.open()).check()).toMatch(/not atomic/);
  });
});
