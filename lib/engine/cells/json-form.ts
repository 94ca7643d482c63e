import { JsonScanner } from '../read/framing/json-scanner';
import { type CellChange, type RecordForm, type Splice, spliced } from './record-form';

interface Member {
  name: string;
  json: string;
  start: number;
  end: number;
}

function membersOf(bytes: Buffer): Member[] | undefined {
  const scanner = new JsonScanner();
  if (scanner.scan(bytes, 0, bytes.length)) return undefined;
  return Array.from({ length: scanner.count }, (_, index) => {
    const [key, keyEnd, start = 0, end = 0] = scanner.members.slice(4 * index, 4 * index + 4);
    return {
      name: JSON.parse(bytes.toString('utf8', key, keyEnd)),
      json: bytes.toString('utf8', start, end),
      start,
      end,
    };
  });
}

const textOf = (json: string): string | null => (json === 'null' ? null : json[0] === '"' ? JSON.parse(json) : json);

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** A string stays a string, and any other value stays bare if its new text can be. An empty cell takes nested JSON bare. */
function jsonOf({ value, isLiteral }: CellChange, before = 'null'): string {
  if (value === null) return 'null';
  const wasBare = before === 'null' ? /^[[{]/.test(value) : before[0] !== '"';
  return (isLiteral || wasBare) && isJson(value) ? value : JSON.stringify(value);
}

/** The cells of a JSON object. Messages, rows of Parquet, sheets and databases, and refused rows all have this form. */
export const JSON_FORM: RecordForm = {
  addsCells: true,

  cells: (text) => membersOf(Buffer.from(text))?.map(({ name, json }) => ({ name, value: textOf(json) })),

  edit(text, changes) {
    const bytes = Buffer.from(text);
    const members = membersOf(bytes) ?? [];
    const close = bytes.lastIndexOf('}');
    let count = members.length;
    const splices = changes.map((change): Splice => {
      const member = members.find(({ name }) => name === change.name);
      if (member) return { ...member, text: jsonOf(change, member.json) };
      const added = `${count++ > 0 ? ',' : ''}${JSON.stringify(change.name)}:${jsonOf(change)}`;
      return { start: close, end: close, text: added };
    });
    return spliced(bytes, splices);
  },
};
