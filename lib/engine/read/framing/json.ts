import { JobError } from '../../../core/errors';
import { LIMITS } from '../../../core/limits';
import { checkRecordSize, countLineEnds, feed, firstBytes, lineEnd, wholeFile } from './bytes';
import { detectedEnding, FOOTER_WARNING } from './footer';
import { parseProblem } from './frame';
import { JsonDocuments, type TakeRecord } from './json-document';
import { frameLines } from './json-lines';
import { type JsonKeys, JsonRecords } from './json-records';
import { CLOSE_ARRAY, COMMA, isJsonSpace, JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner';
import { valueEnd } from './json-value-end';
import { eachMessage } from './message-line';
import { frameInRanges } from './ranges';
import { type Detected, type Input, type RecordSplitter, warningOf } from './record-splitter';
import { openText, type Text } from './text';

type Layout = 'lines' | 'array' | 'objects';

function recordsOf(splitter: RecordSplitter, input: Input, learnsPattern: boolean): JsonRecords {
  const options = { needsKnownKey: true, learnsPattern };
  const newRecords = () => new JsonRecords(splitter.newPath(), splitter.names, splitter.decisions, input.name, options);
  return splitter.framer(['json', options], newRecords);
}

export async function frameJson(splitter: RecordSplitter, input: Input): Promise<Detected> {
  const text = await openText(splitter, input);
  const records = recordsOf(splitter, input, true);
  const take: TakeRecord = (bytes, start, end, line) => {
    checkRecordSize(end - start, input.name, line);
    splitter.read++;
    records.add({ file: input.index, line }, bytes, start, end, text.isClean);
  };
  const isRecord = (line: string) => !new JsonScanner().scan(Buffer.from(line), 0, Buffer.byteLength(line));
  const footerWarning = text.ending?.footer.some(isRecord) ? FOOTER_WARNING : undefined;
  const ending = detectedEnding(text.ending);
  const path = splitter.reading.records;
  if (path) {
    const documents = new JsonDocuments(path, input.name, text.line, take);
    await feed(text, splitter.session.signal, (bytes, isLast) => documents.read(bytes, isLast));
    const warning = documents.hasNull ? `"${path}" is null, which was read as no records` : undefined;
    return { encoding: text.encoding, layout: 'document', ...ending, ...warningOf([warning, footerWarning]) };
  }
  const layout = await layoutOf(text);
  if (layout === 'lines') await eachLine(splitter, input, text, records);
  else await eachValue(splitter, input, text, layout === 'array', take);
  return { encoding: text.encoding, layout, ...ending, ...warningOf([footerWarning]) };
}

export async function frameMessages(splitter: RecordSplitter, input: Input): Promise<Detected> {
  // A message may be empty, and a pattern would take that for raw text to rebuild.
  const records = recordsOf(splitter, input, false);
  let line = 0;
  await eachMessage(wholeFile(input.path), splitter.session.signal, (message, data) => {
    const position = { file: input.index, line: ++line, note: { rank: message.id, message } };
    splitter.read++;
    if (data.length > 0) records.add(position, data);
    else records.addDead(position, parseProblem('invalid_json', 'the message is empty'), '');
  });
  return {};
}

/** A file is read by lines unless it is one array, or its first object is valid and takes several lines. */
async function layoutOf(text: Text): Promise<Layout> {
  for (let size = 2 ** 16; ; size *= 4) {
    const head = await firstBytes(text, size);
    const start = head.findIndex((byte) => !isJsonSpace(byte));
    if (head[start] !== OPEN_ARRAY && head[start] !== OPEN_OBJECT) return 'lines';
    const firstLineEnd = lineEnd(head, start);
    const end = valueEnd(head, start);
    if (head[start] === OPEN_ARRAY) {
      const following = head.toString('latin1', firstLineEnd, firstLineEnd + 256).trim();
      const isBrokenLine =
        following.startsWith('{') && !/[[,]\s*$/.test(head.toString('latin1', start, firstLineEnd).slice(-80));
      return isBrokenLine || (end >= 0 && end <= firstLineEnd && following) ? 'lines' : 'array';
    }
    const isOpenAlone = head.toString('latin1', start, Math.min(firstLineEnd, start + 80)).trim() === '{';
    if (isOpenAlone && /^\s*"/.test(head.toString('latin1', firstLineEnd, firstLineEnd + 256))) return 'objects';
    if (end >= 0) return end > firstLineEnd && !new JsonScanner().scan(head, start, end) ? 'objects' : 'lines';
    if (head.length < size || size > LIMITS.recordBytes) return 'lines';
  }
}

async function eachLine(splitter: RecordSplitter, input: Input, text: Text, records: JsonRecords): Promise<void> {
  const file = { ...input, ...text };
  const { declared, pins } = splitter.names;
  await frameInRanges(splitter, file, {
    frame: (range) => frameLines(records, file, range, splitter.session.signal),
    recipe: () => ({ format: 'json', text: file, declared, pins, keys: records.keys }),
    adopt: ({ written, keys }) => records.adopt(written, keys as JsonKeys),
  });
}

/** Goes through the items of an array, or through objects that follow one another. */
async function eachValue(
  splitter: RecordSplitter,
  input: Input,
  text: Text,
  isArray: boolean,
  take: TakeRecord,
): Promise<void> {
  let { line } = text;
  let isInside = !isArray;
  const broken = (what: string) => new JobError(`${input.name}:${line}: ${what}. The file may be cut off or damaged.`);
  await feed(text, splitter.session.signal, (bytes, isLast) => {
    let at = 0;
    while (at < bytes.length - (isLast ? 0 : 1)) {
      const byte = bytes[at];
      let end = at + 1;
      if (isArray && byte === (isInside ? CLOSE_ARRAY : OPEN_ARRAY)) isInside = !isInside;
      else if (!isJsonSpace(byte) && byte !== COMMA) {
        if (!isInside) throw broken('text follows the end of the JSON array');
        end = valueEnd(bytes, at);
        if (end < 0 && isLast) throw broken('the JSON value that starts here never ends');
        if (end < 0) break;
        take(bytes, at, end, line);
      }
      line += countLineEnds(bytes, at, end);
      at = end;
    }
    checkRecordSize(bytes.length - at - 2, input.name, line);
    return at;
  });
  if (isArray && isInside) throw broken('the JSON array is never closed');
}
