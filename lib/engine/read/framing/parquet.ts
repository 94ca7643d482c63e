import { writeFile } from 'node:fs/promises';
import { isTransient, JobError, messageOf } from '../../../core/errors';
import { damagedParquet } from '../../parquet-errors';
import { quotePath, readParquet } from '../../sql';
import { rowAsJson } from '../typing/as-json';
import { checkColumnCount } from './bytes';
import { FILE, type Frame, LINE, NOTE, PROBLEM } from './frame';
import { JsonRecords } from './json-records';
import { type ParquetFields, parquetFields } from './parquet-fields';
import type { Detected, Framer, Input, RecordSplitter } from './record-splitter';

/** DuckDB gives a row's place through columns of these names, unless the file has its own. */
const POSITION_COLUMNS = /^(file_index|file_row_number)$/i;

export async function frameParquet(splitter: RecordSplitter, input: Input): Promise<Detected> {
  const { session } = splitter;
  try {
    const columns = await session.describe(`from ${readParquet(input.path)}`);
    checkColumnCount(columns.length, input.name);
    splitter.read += await session.number(`select count(*) from ${readParquet(input.path)}`);
    const hidesPosition = columns.some(({ name }) => POSITION_COLUMNS.test(name));
    const { path, ...shape } = await parquetFields(splitter, input.path, columns);
    const layout = { ...shape, hidesPosition, isCopy: path !== input.path };
    const key = ['parquet', layout, hidesPosition && input.index];
    const framer = splitter.framer(key, () => new ParquetFramer(splitter, layout));
    framer.inputs.push({ ...input, path });
    return {};
  } catch (error) {
    if (error instanceof JobError || isTransient(error) || session.signal?.aborted) throw error;
    const reason = messageOf(error).replaceAll(input.path, input.name);
    throw damagedParquet(input.name, reason);
  }
}

type Layout = Omit<ParquetFields, 'path'> & { hidesPosition: boolean; isCopy: boolean };

class ParquetFramer implements Framer {
  readonly inputs: Input[] = [];

  constructor(
    private readonly splitter: RecordSplitter,
    private readonly layout: Layout,
  ) {}

  async close(): Promise<Frame[]> {
    const { inputs, splitter } = this;
    const { fields, selected, hidesPosition, isCopy } = this.layout;
    const first = inputs[0] as Input;
    const [file, line] = hidesPosition
      ? ['1', 'row_number() over ()']
      : ['file_index::integer + 1', 'file_row_number + 1'];
    const paths = inputs.map(({ path }) => path);
    const query = `select [${inputs.map(({ index }) => index).join(', ')}][${file}] as ${FILE}, ${line} as ${LINE}, null::varchar as ${NOTE},
      null::varchar as ${PROBLEM}, ${selected.join(', ')} from ${readParquet(paths)}`;
    const frame = { query, raw: rowAsJson(fields), fields, form: 'typed' as const, headerOf: first.name, inputs };
    if (!splitter.decisions.isEmpty) return this.withDecisions(frame, first);
    return [hidesPosition || isCopy ? frame : { ...frame, parquet: paths }];
  }

  /** Rows that a decision may be about leave the file's frame for one of JSON records, where fixes can stand in. */
  private async withDecisions(frame: Frame, first: Input): Promise<Frame[]> {
    const { splitter } = this;
    const list = splitter.newPath();
    await writeFile(list, splitter.decisions.raws.map((raw) => JSON.stringify({ raw })).join('\n'));
    const raws = `select raw from read_json(${quotePath(list)}, columns = {raw: 'VARCHAR'},
      format = 'newline_delimited', hive_partitioning = false)`;
    const recorded = rowAsJson(this.layout.fields, raws);
    const isDecided = `${recorded} in (${raws})`;
    const records = new JsonRecords(splitter.newPath(), splitter.names, splitter.decisions, first.name);
    const decided = `select ${FILE}, ${LINE}, ${recorded} from (${frame.query}) where ${isDecided} order by 1, 2`;
    for await (const rows of splitter.session.chunks(decided)) {
      for (const [file, line, raw] of rows)
        records.add({ file: Number(file), line: Number(line) }, Buffer.from(String(raw)));
    }
    const rest = { ...frame, query: `from (${frame.query}) where not ${isDecided}`, isOutOfOrder: true };
    return [rest, ...records.close().map((fixes) => this.spelledAsFile(fixes))];
  }

  /** A fix is the row's raw text, edited, so its values mean what they mean in the file. */
  private spelledAsFile(frame: Frame): Frame {
    const { names } = this.splitter;
    const fields = frame.fields.map((field) => {
      const utc = this.layout.fields.find(({ name }) => names.keyOf(name) === names.keyOf(field.name))?.utc;
      return { ...field, ...(utc && { utc }) };
    });
    return { ...frame, fields, isFromTyped: true };
  }
}
