import { isUtf8 } from 'node:buffer';
import { LIMITS } from '../../../core/limits';
import type { Decisions } from '../decisions';
import { type KnownNames, unnamed } from '../names';
import { tooManyColumns } from './bytes';
import { BAD_ENCODING, type Field, type Frame, type Note, type Problem, type RecordPosition } from './frame';
import { FrameFile } from './frame-file';
import { duplicateKey, noKnownKey, TOO_WIDE } from './json-problems';
import { JsonScanner } from './json-scanner';
import { type Plain, plainJson, writePlain } from './plain-values';
import type { Framer } from './record-splitter';

const LEFT_OUT = -1;
const NULL_START = 0x6e;

interface Key {
  bytes: Buffer;
  name: string;
  field: number;
  /** It names a declared or pinned column, or the source has none yet. */
  isExpected: boolean;
}

interface Options {
  /** A sheet's header, which names the columns before any record does. */
  header?: Field[];
  /** A record with no key of a declared or pinned column is dead, rather than a row of nulls. */
  needsKnownKey?: boolean;
}

/** An object with no nesting: its keys and their values. */
export interface FlatObject {
  keys: string[];
  values: Plain[];
}

const textOf = ({ keys, values }: FlatObject): string =>
  `{${keys.map((key, index) => `${JSON.stringify(key)}:${plainJson(values[index] ?? null)}`).join(',')}}`;

/** Frames records that are JSON objects: those of JSON files, messages, sheets, transforms, and fixes of typed rows. */
export class JsonRecords implements Framer {
  /** How many objects have been written. */
  count = 0;
  private readonly out: FrameFile;
  private readonly scanner = new JsonScanner();
  private readonly fields: Field[] = [];
  private readonly fieldByKey = new Map<string, number>();
  private readonly leftOut = new Set<string>();
  /** The keys of the record before, which the next one nearly always repeats. */
  private readonly keys: Key[] = [];
  /** For each field, the member of this record that holds it, or -1. */
  private readonly memberOfField: number[] = [];
  /** How many members the record before had, if it had no problem. */
  private lastMemberCount = -1;

  constructor(
    path: string,
    private readonly names: KnownNames,
    private readonly decisions: Decisions,
    private readonly firstFile: string,
    private readonly options: Options = {},
  ) {
    this.out = new FrameFile(path);
    for (const field of options.header ?? []) this.addField(field, names.keyOf(field.name));
  }

  /** Adds a record, or else its fix. `isClean` is false when it may hold invalid UTF-8. */
  add(position: RecordPosition, bytes: Buffer, start = 0, end = bytes.length, isClean = true): void {
    const raw = () => bytes.toString('utf8', start, end);
    const applyDecision = this.decisions.isEmpty ? position : this.applyDecision(position, raw());
    if (!applyDecision) return;
    if (isClean || isUtf8(bytes.subarray(start, end))) this.write(applyDecision, bytes, undefined, start, end);
    else this.out.dead(applyDecision, BAD_ENCODING, raw());
  }

  /** Adds a record that is dead unless it has a fix or is discarded. */
  addDead(position: RecordPosition, problem: Problem, raw: string): void {
    const applyDecision = this.applyDecision(position, raw);
    if (applyDecision) this.out.dead(applyDecision, problem, raw);
  }

  /** Adds an object without looking for a decision. `raw` is given when it is not the object's own text. */
  write(position: RecordPosition, bytes: Buffer, raw: string | undefined, start = 0, end = bytes.length): void {
    const { out, scanner, memberOfField } = this;
    const problem = scanner.scan(bytes, start, end) ?? this.placeMembers(bytes, position);
    this.lastMemberCount = problem ? -1 : scanner.count;
    this.count++;
    out.begin(position, problem);
    if (raw === undefined) out.cell(bytes, start, end);
    else out.text(raw);
    for (let field = 0; !problem && field < memberOfField.length; field++) {
      const member = memberOfField[field] as number;
      const value = member < 0 ? -1 : (scanner.members[4 * member + 2] as number);
      if (value < 0 || bytes[value] === NULL_START) out.text();
      else out.cell(bytes, value, scanner.members[4 * member + 3] as number);
    }
    out.end();
  }

  /** Like `write` with no raw text. An object with the keys of the one before needs no scanning. */
  writeFlat(position: RecordPosition, object: FlatObject): void {
    const { out } = this;
    const { keys, values } = object;
    if (keys.length !== this.lastMemberCount || keys.some((key, member) => key !== this.keys[member]?.name)) {
      this.write(position, Buffer.from(textOf(object)), '');
      return;
    }
    this.count++;
    out.begin(position);
    out.text();
    for (const member of this.memberOfField) writePlain(out, member < 0 ? null : (values[member] as Plain));
    out.end();
  }

  writeDead(position: RecordPosition, problem: Problem): void {
    this.out.dead(position, problem, '');
  }

  close(): [Frame] {
    const { fields, leftOut } = this;
    const headerOf = this.options.header && this.firstFile;
    return [{ ...this.out.close(fields.length), fields, form: 'json', headerOf, leftOut: [...leftOut] }];
  }

  /** Applies the record's decision. Gives its origin when the record itself is still to be written. */
  private applyDecision(position: RecordPosition, raw: string): RecordPosition | undefined {
    const decision = this.decisions.match(raw, position.note?.rank);
    if (!decision) return position;
    const note: Note = { ...position.note, rank: decision.rank };
    if (decision.fix === undefined) return { ...position, note };
    if (decision.fix !== null)
      this.write({ ...position, note: { ...note, fixed: true } }, Buffer.from(decision.fix), raw);
    return undefined;
  }

  /** Finds each member's field. A record that dies here adds no field. */
  private placeMembers(bytes: Buffer, position: RecordPosition): Problem | undefined {
    const width = this.fields.length;
    const problem = this.assignMembers(bytes);
    if (!problem) return undefined;
    // One message must not hold up its stream, whereas a file with such keys is not a table at all.
    if (problem === TOO_WIDE && !position.note?.message) throw tooManyColumns(this.firstFile);
    for (const { name } of this.fields.splice(width)) this.fieldByKey.delete(this.names.keyOf(name) as string);
    this.memberOfField.length = width;
    this.keys.length = 0;
    return problem;
  }

  private assignMembers(bytes: Buffer): Problem | undefined {
    const { scanner, memberOfField } = this;
    const width = this.fields.length;
    let isExpected = !this.options.needsKnownKey;
    memberOfField.fill(-1);
    for (let member = 0; member < scanner.count; member++) {
      const key = this.keyAt(bytes, member);
      const { field, name } = key;
      isExpected ||= key.isExpected;
      if (field === LEFT_OUT) continue;
      if (field >= LIMITS.columns) return TOO_WIDE;
      const earlier = memberOfField[field] as number;
      if (earlier >= 0) return duplicateKey((this.keys[earlier] as Key).name, name);
      memberOfField[field] = member;
    }
    if (this.fields.length > width && this.names.countWith(this.fields) > LIMITS.columns) return TOO_WIDE;
    return isExpected ? undefined : noKnownKey(this.keys.slice(0, scanner.count), this.names);
  }

  private keyAt(bytes: Buffer, member: number): Key {
    const start = this.scanner.members[4 * member] as number;
    const end = this.scanner.members[4 * member + 1] as number;
    const last = this.keys[member];
    if (last?.bytes.length === end - start) {
      let at = start;
      while (at < end && bytes[at] === last.bytes[at - start]) at++;
      if (at === end) return last;
    }
    const name = JSON.parse(bytes.toString('utf8', start, end)) as string;
    const column = name.replaceAll('\0', ' ').trim() || unnamed(0);
    const isExpected = this.names.isEmpty || this.names.has(column);
    this.keys[member] = {
      bytes: Buffer.from(bytes.subarray(start, end)),
      name,
      field: this.fieldOf(column),
      isExpected,
    };
    return this.keys[member];
  }

  private fieldOf(name: string): number {
    const key = this.names.keyOf(name);
    if (key !== undefined) return this.fieldByKey.get(key) ?? this.addField({ name }, key);
    const isInHeader = this.options.header?.some((field) => field.name === name);
    if (this.leftOut.size < LIMITS.columns && !isInHeader) this.leftOut.add(name);
    return LEFT_OUT;
  }

  private addField(field: Field, key: string | undefined): number {
    const index = this.fields.push(field) - 1;
    this.memberOfField.push(-1);
    if (key !== undefined) this.fieldByKey.set(key, index);
    return index;
  }
}
