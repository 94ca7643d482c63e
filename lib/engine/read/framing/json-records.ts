import { isUtf8 } from 'node:buffer';
import type { Decisions } from '../decisions';
import type { KnownNames } from '../names';
import { BAD_ENCODING, type Field, type Frame, type Note, type Problem, type RecordPosition } from './frame';
import { FrameFile, type Written } from './frame-file';
import { JsonMembers, type MemberOptions } from './json-members';
import { type Pattern, PatternCopier, patternOf } from './json-pattern';
import { JsonScanner } from './json-scanner';
import { type Plain, plainJson, writePlain } from './plain-values';
import type { Framer } from './record-splitter';

const NULL_START = 0x6e;
/** The expression that rebuilds raw text needs memory for each key. */
const MOST_PATTERN_KEYS = 256;

/** An object with no nesting: its keys and their values. */
export interface FlatObject {
  keys: string[];
  values: Plain[];
}

/** What the records so far have shown of their keys. */
export interface JsonKeys {
  fields: Field[];
  leftOut: string[];
  pattern: Pattern | undefined;
}

interface RecordOptions extends MemberOptions {
  /** The pattern that most records have, or else whether to take the first record's. */
  pattern?: Pattern | undefined;
  learnsPattern?: boolean;
}

const textOf = ({ keys, values }: FlatObject): string =>
  `{${keys.map((key, index) => `${JSON.stringify(key)}:${plainJson(values[index] ?? null)}`).join(',')}}`;

/** Frames records that are JSON objects: those of JSON files, messages, sheets, transforms, and fixes of typed rows. */
export class JsonRecords implements Framer {
  /** How many objects have been written. */
  count = 0;
  readonly out: FrameFile;
  private readonly scanner = new JsonScanner();
  private readonly members: JsonMembers;
  private copier: PatternCopier | undefined;
  /** How many members the record before had, if it had no problem. */
  private lastMemberCount = -1;

  constructor(
    path: string,
    names: KnownNames,
    private readonly decisions: Decisions,
    private readonly firstFile: string,
    private readonly options: RecordOptions = {},
  ) {
    this.out = new FrameFile(path);
    this.members = new JsonMembers(this.scanner, names, firstFile, options);
    this.copier = options.pattern && new PatternCopier(options.pattern, this.scanner, this.out);
  }

  get keys(): JsonKeys {
    const { fields, leftOut } = this.members;
    return { fields, leftOut: [...leftOut], pattern: this.copier?.pattern };
  }

  /** Takes what another thread framed as the next records, unless it numbered their fields in another way. */
  adopt(written: Written, { fields, leftOut }: JsonKeys): boolean {
    if (!this.members.agreeWith(fields, leftOut)) return false;
    this.out.append(written);
    return true;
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
    const { out, scanner, copier } = this;
    this.count++;
    if (copier && raw === undefined) {
      out.begin(position);
      if (copier.copy(bytes, start, end)) {
        out.end();
        return;
      }
    }
    const { memberOfField } = this.members;
    const problem = scanner.scan(bytes, start, end) ?? this.members.place(bytes, position);
    this.lastMemberCount = problem ? -1 : scanner.count;
    const mayLearn = !problem && !copier && this.options.learnsPattern && scanner.count <= MOST_PATTERN_KEYS;
    const isKept = mayLearn && this.members.keptInOrder();
    if (isKept) this.copier = new PatternCopier(patternOf(scanner, bytes, start, end, isKept), scanner, out);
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
    if (keys.length !== this.lastMemberCount || keys.some((key, member) => key !== this.members.keys[member]?.name)) {
      this.write(position, Buffer.from(textOf(object)), '');
      return;
    }
    this.count++;
    out.begin(position);
    out.text();
    for (const member of this.members.memberOfField) writePlain(out, member < 0 ? null : (values[member] as Plain));
    out.end();
  }

  writeDead(position: RecordPosition, problem: Problem): void {
    this.out.dead(position, problem, '');
  }

  close(): [Frame] {
    const { fields, leftOut } = this.members;
    const headerOf = this.options.header && this.firstFile;
    const raw = this.copier && { raw: this.copier.raw };
    return [{ ...this.out.close(fields.length), ...raw, fields, form: 'json', headerOf, leftOut: [...leftOut] }];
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
}
