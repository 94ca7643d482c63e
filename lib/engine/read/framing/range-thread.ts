// The program of a thread that frames one range of a large file for `ranges.ts`.
import { parentPort } from 'node:worker_threads';
import type { Pins } from '../../../core/pins';
import { Decisions } from '../decisions';
import { KnownNames } from '../names';
import type { CsvLayout } from './csv-layout';
import { CsvRecords, type CsvText } from './csv-records';
import type { Written } from './frame-file';
import { frameLines } from './json-lines';
import { type JsonKeys, JsonRecords } from './json-records';
import type { RangeEnd, TextFile, TextRange } from './text-range';

export type Recipe =
  | { format: 'csv'; text: CsvText; layout: CsvLayout }
  | { format: 'json'; text: TextFile; declared: KnownNames['declared']; pins: Pins; keys: JsonKeys };

export interface RangeTask {
  recipe: Recipe;
  range: TextRange;
  /** Where to write the frame file. */
  path: string;
}

export interface ThreadResult {
  end: RangeEnd;
  written: Written;
  keys?: JsonKeys;
}

async function frameRange({ recipe, range, path }: RangeTask): Promise<ThreadResult> {
  const none = new Decisions({ job: '', date: '', source: '' }, []);
  if (recipe.format === 'csv') {
    const records = new CsvRecords(path, recipe.layout, none, recipe.text.name);
    return { end: await records.frame(recipe.text, range), written: records.out.handOver() };
  }
  const { text, declared, pins, keys } = recipe;
  const options = { needsKnownKey: true, header: keys.fields, pattern: keys.pattern };
  const records = new JsonRecords(path, new KnownNames(declared, pins), none, text.name, options);
  return { end: await frameLines(records, text, range), written: records.out.handOver(), keys: records.keys };
}

parentPort?.once('message', async (task: RangeTask) => parentPort?.postMessage(await frameRange(task)));
