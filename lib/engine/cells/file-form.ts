import type { Pins } from '../../core/pins';
import { Decisions } from '../read/decisions';
import { detectCsv } from '../read/framing/csv';
import { openInput } from '../read/framing/files';
import { RecordSplitter } from '../read/framing/record-splitter';
import { KnownNames } from '../read/names';
import type { LandedFile, ReadRequest } from '../read/request';
import { unpack } from '../read/unpacking';
import type { Session } from '../session';
import { CsvForm } from './csv-form';
import { JSON_FORM } from './json-form';
import type { RecordForm } from './record-form';

/** The form of a landed file's records, detected as reading the file detects it. `name` may be a zip's member. */
export async function formOfFile(
  { file, name }: { file: LandedFile; name: string | null },
  { reading, pins }: { reading: ReadRequest['reading']; pins: Pins },
  { session, folder }: { session: Session; folder: string },
): Promise<RecordForm> {
  const none = new Decisions({ job: '', date: '', source: '' }, []);
  const splitter = new RecordSplitter(session, reading, new KnownNames(reading.columns, pins), none, folder);
  const unpacked = await unpack([file], folder, session.signal);
  const { input, format } = await openInput(unpacked.find((it) => it.name === name) ?? file, 0);
  const layout = format === 'csv' ? (await detectCsv(splitter, input)).start?.layout : undefined;
  return layout
    ? new CsvForm(
        layout,
        layout.fields.map(({ name }) => name),
      )
    : JSON_FORM;
}
