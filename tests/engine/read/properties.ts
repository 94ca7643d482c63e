// Properties of reading. The tests try a few cases of each, and dev/tools/fuzz.mjs as many as it is asked to.
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { JobError } from '../../../lib/core/errors';
import { JsonScanner } from '../../../lib/engine/read/framing/json-scanner';
import { decide } from './source';

const columns = { id: { type: 'integer', required: true }, note: 'string', amount: 'decimal(12,2)', day: 'date' };
const NAMES = Object.keys(columns);

const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength });
const record = fc.record({
  id: fc.oneof(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.constant(1n)).map(String),
  note: textOf([...'a é😀"\',;|\t\n\r\\\0\x1b\x1f'], 6),
  amount: fc.integer({ min: -1e8, max: 1e8 }).map((cents) => (cents / 100).toFixed(2)),
  day: fc.integer({ min: 0, max: 30_000 }).map((days) => new Date(days * 864e5).toISOString().slice(0, 10)),
});

const csv = fc
  .record({ delimiter: fc.constantFrom(...',;\t|'), quotesAll: fc.boolean(), mark: fc.constantFrom(...'.,') })
  .map(({ delimiter, quotesAll, mark }) => {
    const cell = (text) =>
      quotesAll || /["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
    const write = (row) =>
      Object.values({ ...row, amount: row.amount.replace('.', mark) })
        .map(cell)
        .join(delimiter);
    const damages = [
      (row) => `${write(row)}${delimiter}extra`,
      (row) => [row.id, row.day].join(delimiter),
      (row) => [row.id, '"open', '1', row.day].join(delimiter),
    ];
    // In tab-separated text with no other quotes, an unclosed one is no damage unless the source says so.
    const options = delimiter === '\t' ? { quote: '"' } : {};
    return { name: 'in.csv', head: [NAMES.join(delimiter)], write, damages, options };
  });

const LETTERS = { '\t': 't', '\n': 'n', '\r': 'r', '\0': '0' };
const escaped = (text, special, letters = {}) =>
  [...text].map((unit) => (`\\${special}`.includes(unit) ? `\\${letters[unit] ?? unit}` : unit)).join('');
const needsQuotes = (text, delimiter) => /["\r\n]/.test(text) || text.includes(delimiter);

/** How other programs write a field, and the options that say so. */
const DIALECTS = {
  spark: [
    { quote: '"', escape: '\\' },
    (text, delimiter) => (needsQuotes(text, delimiter) ? `"${escaped(text, '"')}"` : text),
  ],
  postgres: [{ quote: 'none', escape: '\\' }, (text, delimiter) => escaped(text, `\t\n\r${delimiter}`, LETTERS)],
  mysql: [{ quote: 'none', escape: '\\' }, (text, delimiter) => escaped(text, `\n\r\0${delimiter}`, { '\0': '0' })],
  mysqlEnclosed: [{ quote: '"', escape: '\\' }, (text) => `"${escaped(text, '"\n\0', { '\0': '0' })}"`],
  apostrophes: [{ quote: "'", escape: 'none' }, (text) => `'${text.replaceAll("'", "''")}'`],
};

const dialect = fc
  .tuple(fc.constantFrom(...Object.values(DIALECTS)), fc.constantFrom(...',;\t|'))
  .map(([[options, cell], delimiter]) => {
    const write = (row) => Object.values({ ...row, note: cell(row.note, delimiter) }).join(delimiter);
    const damages = [
      (row) => `${write(row)}${delimiter}extra`,
      (row) => [row.id, row.day].join(delimiter),
      (row) => write(row).slice(0, -1 - row.day.length),
    ];
    return { name: 'in.csv', head: [NAMES.join(delimiter)], write, damages, options };
  });

const neverQuoted = fc.record({
  delimiter: fc.constantFrom(...'\t|,'),
  notes: fc.array(textOf([...'a""'], 4).filter(Boolean), { minLength: 1, maxLength: 6 }),
});

const writeJson = ({ id, note, amount, day }) =>
  `{"id":${/^-?\d+$/.test(id) ? id : JSON.stringify(id)},"note":${JSON.stringify(note)},"amount":${amount},"day":"${day}"}`;
const jsonl = fc.constant({
  name: 'in.jsonl',
  head: [],
  write: writeJson,
  damages: [(row) => writeJson(row).slice(0, -2), (row) => `${writeJson(row)} x`, (row) => `"${row.id}"`],
});

const BAD_VALUES = [{ id: '' }, { id: 'x1' }, { amount: '0.001' }, { day: '2023-02-29' }];

const damagedFile = fc
  .record({
    format: fc.oneof(csv, dialect, jsonl),
    records: fc.array(
      fc.record({
        // A quoted note that begins like the end of a field would close an earlier unclosed quote validly.
        row: record.map((row) => ({ ...row, note: `n${row.note}` })),
        damage: fc.option(fc.nat(BAD_VALUES.length + 2), { freq: 2 }),
        end: fc.constantFrom('\n', '\r\n', '\r\n\n', '\r'),
        copies: fc.integer({ min: 1, max: 2 }),
      }),
      { minLength: 1, maxLength: 12 },
    ),
    encode: fc.constantFrom(
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
      (text) => gzipSync(`\ufeff${text}`),
    ),
  })
  .map(({ format: { name, head, write, damages, options }, records, encode }) => {
    const all = [...BAD_VALUES.map((bad) => (row) => write({ ...row, ...bad })), ...damages];
    let [text, line] = [head.map((header) => `${header}\n`).join(''), head.length + 1];
    const placed = records.flatMap(({ row, damage, end, copies }) =>
      Array.from({ length: copies }, () => {
        const [clean, start] = [write(row), line];
        const raw = damage === null ? clean : all[damage](row);
        text += raw + end;
        line += (raw + end).match(/\r\n|\r|\n/g).length;
        return { line: start, raw, clean, isDamaged: damage !== null, row: Object.values(row).join('|') };
      }),
    );
    return { input: { [name]: encode(text) }, placed, text, options };
  });

const noise = (units) =>
  fc
    .array(fc.constantFrom(...units), { maxLength: 40, size: 'max' })
    .map((parts) => Buffer.from(parts.join(''), 'latin1'));
const CSV_NOISE = [
  ...'",,,;\t|\n\n\r 1a.\0\xe9',
  '""',
  'id',
  '\r\n',
  '1,2\n',
  '25/06/2024',
  '\xef\xbb\xbf',
  'sep=',
  '1e5',
];
const JSON_NOISE = [
  ...'{}[]",:\n 1-.e\\\xe9',
  '"a":',
  '{"a":1}',
  'null',
  'true',
  '\\u00e9',
  '\\ud83d',
  '"b"',
  '0',
  '\r',
];

const decimalText = fc
  .record({
    sign: fc.constantFrom('', '-', '+'),
    whole: textOf([...'0019'], 22),
    fraction: textOf([...'0005'], 12),
    exponent: fc.option(fc.integer({ min: -12, max: 10 })),
  })
  .filter(({ whole, fraction }) => whole + fraction);

/** The number in units of its last place, by exact arithmetic; undefined if the type cannot hold it. */
function unitsOf({ sign, whole, fraction, exponent }, precision, scale) {
  const shift = scale + (exponent ?? 0) - fraction.length;
  const [digits, power] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  const units = shift >= 0 ? digits * power : digits / power;
  if ((shift < 0 && digits % power) || units >= 10n ** BigInt(precision)) return undefined;
  return sign === '-' ? -units : units;
}

/** The rows are right, or else an error, a warning or a dead letter names `quote` or `escape`. */
async function assertRightOrNamed(reading, rows) {
  const result = await reading.catch((error) => assert.match(error.message, /`(quote|escape): /));
  if (!result) return;
  const said = [result.receipt.detected[0].warning, ...result.letters.map((letter) => letter.error_message)];
  if (/set `?(quote|escape)/.test(said.join())) return;
  assert.deepEqual(
    result.rows,
    rows.map((row) => Object.values(row).join('|')),
  );
}

export const propertiesOf = (read) => ({
  'each record of a damaged file is in exactly one place, and fixing them all gives the clean result': fc.asyncProperty(
    damagedFile,
    async ({ input, placed, options }) => {
      const [dead, alive] = [true, false].map((side) => placed.filter(({ isDamaged }) => isDamaged === side));
      const first = await read(input, {
        ...options,
        columns,
        sql: 'select _source_line, id, note, amount, day from s',
      });
      assert.deepEqual(first.counts, [placed.length, alive.length, dead.length, 0]);
      assert.deepEqual(
        first.rows,
        alive.map(({ line, row }) => `${line}|${row}`),
      );
      assert.deepEqual(
        first.letters.map(({ line, raw }) => [line, raw]),
        dead.map(({ line, raw }) => [line, raw]),
      );
      const decisions = first.letters.map((letter, index) => decide(letter, dead[index].clean));
      const replayed = await read(input, { ...options, columns, decisions });
      assert.deepEqual(
        replayed.rows,
        placed.map(({ row }) => row),
      );
      assert.deepEqual(replayed.fixed, [...new Set(decisions.map(({ id }) => id))]);
    },
  ),

  'with no option, another dialect is read right or an option is named': fc.asyncProperty(
    dialect.filter(({ options }) => options.quote !== "'"),
    fc.array(record, { minLength: 1, maxLength: 6 }),
    async ({ head, write }, records) => {
      const rows = records.map((row) => ({ ...row, note: `n${row.note}` }));
      await assertRightOrNamed(read([...head, ...rows.map(write), ''].join('\n'), { columns }), rows);
    },
  ),

  'text that never quotes is read right with `quote: none`, and without it is right or names the option':
    fc.asyncProperty(neverQuoted, async ({ delimiter, notes }) => {
      // Quotes on most lines would be good evidence of quoting.
      const rows = [...notes, ...notes.map(() => 'plain')].map((note, id) => [id, note]);
      const text = [['id', 'note'], ...rows].map((row) => `${row.join(delimiter)}\n`).join('');
      const stated = await read(text, { quote: 'none' });
      assert.deepEqual(
        stated.rows,
        rows.map((row) => row.join('|')),
      );
      // Doubled quotes inside quotes are good evidence of quoting.
      if (!notes.some((note) => /^".*"".*"$/.test(note)) && delimiter === '\t')
        await assertRightOrNamed(read(text), rows);
    }),

  'any bytes are either refused by name, or accounted for and can be discarded': fc.asyncProperty(
    fc.oneof(
      noise(CSV_NOISE).map((bytes) => ({ 'in.csv': bytes })),
      noise(JSON_NOISE).map((bytes) => ({ 'in.json': bytes })),
    ),
    async (input) => {
      const first = await read(input).catch((error) =>
        assert(error instanceof JobError && !/fault/.test(error.message), error),
      );
      if (!first) return;
      const [total, accepted, dead] = first.counts;
      assert.deepEqual([first.rows.length, first.letters.length, accepted + dead], [accepted, dead, total]);
      if (dead === 0) return;
      const again = await read(input, { decisions: first.letters.map((letter) => decide(letter, null)) });
      assert.deepEqual(again.counts, [total, accepted, 0, dead]);
    },
  ),

  'a decimal is accepted exactly when it fits, and is then unchanged': fc.asyncProperty(
    fc.array(decimalText, { minLength: 30, maxLength: 30 }),
    fc.constantFrom([6, 2], [18, 0], [20, 4], [38, 9], [38, 18]),
    async (numbers, [precision, scale]) => {
      const texts = numbers.map(
        ({ sign, whole, fraction, exponent }) =>
          `${sign}${whole}${fraction && `.${fraction}`}${exponent === null ? '' : `e${exponent}`}`,
      );
      const { rows } = await read(`v\n${texts.join('\n')}`, { columns: { v: `decimal(${precision},${scale})` } });
      const expected = numbers.flatMap((number) => unitsOf(number, precision, scale) ?? []);
      assert.deepEqual(
        rows.map((row) => BigInt(row.replace('.', ''))),
        expected,
      );
    },
  ),

  'the JSON scanner agrees with JSON.parse': fc.asyncProperty(
    fc.array(
      fc.tuple(
        fc.json({ maxDepth: 3 }),
        fc.nat(),
        fc.nat(2),
        fc.constantFrom('', ...JSON_NOISE.filter((unit) => unit !== '\\ud83d')),
      ),
      { minLength: 100 },
    ),
    async (edits) => {
      for (const [json, place, removed, added] of edits) {
        const whole = `{"a":${json}}`;
        const at = place % whole.length;
        const bytes = Buffer.from(whole.slice(0, at) + added + whole.slice(at + removed));
        const problem = new JsonScanner().scan(bytes, 0, bytes.length);
        if (problem?.type === 'invalid_json') assert.throws(() => JSON.parse(bytes.toString()));
        else JSON.parse(bytes.toString());
      }
    },
  ),
});
