import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { TextIndex } from '../../lib/core/text-index';
import { DiskList } from '../../lib/engine/disk-list';
import { scratch } from '../support/scratch';

test('a list on disk gives back each item in any order, also while it grows, and leaves no file', () => {
  const path = join(scratch(), 'list');
  const list = new DiskList(path);
  const items = Array.from({ length: 5000 }, (_, n) => `\ufeff${n}\0\n${'é😀'.repeat(n % 500 === 0 ? 9000 : n % 200)}`);
  const scattered = (n) => (n * 7919) % list.length;
  const wrong = items.filter((item, n) => {
    list.push(item);
    return list.at(n >> 1) !== items[n >> 1] || list.at(scattered(n + 1)) !== items[scattered(n + 1)];
  });
  expect(wrong).toEqual([]);
  expect(items.map((_, n) => list.at(n))).toEqual(items);
  expect([list.at(items.length), existsSync(path)]).toEqual([undefined, true]);
  list.close();
  expect(existsSync(path)).toBe(false);
});

test('an index finds the latest position of each text, and tells apart texts with the same hash', () => {
  const texts = ['costarring', 'liquid', 'declinate', ...Array.from({ length: 3000 }, (_, n) => `${n % 2000}`)];
  const index = new TextIndex((position) => texts[position]);
  for (const [position, text] of texts.entries()) index.set(text, position);
  expect(texts.map((text) => index.get(text))).toEqual(texts.map((text) => texts.lastIndexOf(text)));
  expect([index.get('macallums'), index.get('')]).toEqual([undefined, undefined]);
});
