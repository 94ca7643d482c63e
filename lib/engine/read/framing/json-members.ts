import { LIMITS } from '../../../core/limits';
import { matchKey } from '../../../core/schema/reading';
import { type KnownNames, unnamed } from '../names';
import { tooManyColumns } from './bytes';
import type { Field, Problem, RecordPosition } from './frame';
import { findNested, isContainer, type NestedName, nestedNamesUnder } from './json-nested';
import { duplicateKey, noKnownKey, TOO_WIDE } from './json-problems';
import type { JsonScanner } from './json-scanner';

const LEFT_OUT = -1;

interface Key {
  bytes: Buffer;
  name: string;
  field: number;
  /** It names a declared or pinned column, or the source has none yet. */
  isExpected: boolean;
  nested: NestedName[];
  /** Its column's value lies within it, as with `user: { from: [user.name] }`. */
  holdsOwnColumn: boolean;
}

export interface MemberOptions {
  /** A sheet's header, which names the columns before any record does. */
  header?: Field[];
  /** A record with no key of a declared or pinned column is dead, rather than a row of nulls. */
  needsKnownKey?: boolean;
}

/** Matches the members of each scanned JSON record to the fields of its frame, which grow as new keys come. */
export class JsonMembers {
  readonly fields: Field[] = [];
  private readonly fieldByKey = new Map<string, number>();
  readonly leftOut = new Set<string>();
  /** The keys of the record before, which the next one nearly always repeats. */
  readonly keys: Key[] = [];
  /** For each field, the member of this record that holds it, or -1. */
  readonly memberOfField: number[] = [];
  /** The `from` of each nested value of this record. Those values are numbered as members after its own. */
  private readonly reached: string[] = [];

  constructor(
    private readonly scanner: JsonScanner,
    private readonly names: KnownNames,
    private readonly firstFile: string,
    private readonly options: MemberOptions,
  ) {
    for (const field of options.header ?? []) this.addField(field, names.keyOf(field.name));
  }

  /** Finds each member's field. A record that dies here adds no field. */
  place(bytes: Buffer, position: RecordPosition): Problem | undefined {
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

  /** Whether each member just placed has a field. Undefined unless those are the first fields, in order. */
  keptInOrder(): boolean[] | undefined {
    const keys = this.keys.slice(0, this.scanner.count);
    const isInOrder = keys.filter(({ field }) => field !== LEFT_OUT).every(({ field }, index) => field === index);
    if (!isInOrder || keys.some(({ nested }) => nested.length > 0)) return undefined;
    return keys.map(({ field }) => field !== LEFT_OUT);
  }

  /** Takes in the names that later records showed, if their fields have the same numbers as these. */
  agreeWith(fields: Field[], leftOut: string[]): boolean {
    const keyOf = ({ name }: Field) => this.names.keyOf(name);
    if (this.fields.some((own, index) => fields[index] && keyOf(fields[index]) !== keyOf(own))) return false;
    for (const field of fields.slice(this.fields.length)) this.addField(field, keyOf(field));
    for (const name of leftOut) this.fieldOf(name);
    return true;
  }

  private assignMembers(bytes: Buffer): Problem | undefined {
    const { scanner, memberOfField } = this;
    const width = this.fields.length;
    let isExpected = !this.options.needsKnownKey;
    let hasNested = false;
    memberOfField.fill(-1);
    for (let member = 0; member < scanner.count; member++) {
      const key = this.keyAt(bytes, member);
      const { field, name } = key;
      hasNested ||= key.nested.length > 0;
      if (key.holdsOwnColumn && isContainer(bytes[scanner.members[4 * member + 2] as number])) continue;
      isExpected ||= key.isExpected;
      if (field === LEFT_OUT) continue;
      if (field >= LIMITS.columns) return TOO_WIDE;
      const earlier = memberOfField[field] as number;
      if (earlier >= 0) return duplicateKey((this.keys[earlier] as Key).name, name);
      memberOfField[field] = member;
    }
    const problem = hasNested ? this.assignNested(bytes) : undefined;
    if (problem) return problem;
    isExpected ||= hasNested && this.reached.length > 0;
    if (this.fields.length > width && this.names.countWith(this.fields) > LIMITS.columns) return TOO_WIDE;
    return isExpected ? undefined : noKnownKey(this.keys.slice(0, scanner.count), this.names);
  }

  private assignNested(bytes: Buffer): Problem | undefined {
    const { memberOfField, reached, keys } = this;
    const { members, count } = this.scanner;
    reached.length = 0;
    for (let member = 0; member < count; member++) {
      for (const { column, from, rest } of (keys[member] as Key).nested) {
        const value = findNested(bytes, [members[4 * member + 2] as number, members[4 * member + 3] as number], rest);
        if (!value) continue;
        const field = this.fieldOf(column);
        const earlier = memberOfField[field] as number;
        const rival = earlier < count ? keys[earlier]?.name : reached[earlier - count];
        // A key that is spelled with the dot itself comes first.
        if (rival !== undefined && matchKey(rival) === matchKey(from)) continue;
        if (rival !== undefined) return duplicateKey(rival, from);
        const added = count + reached.push(from) - 1;
        [members[4 * added + 2], members[4 * added + 3]] = value;
        memberOfField[field] = added;
      }
    }
    return undefined;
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
    const nested = nestedNamesUnder(column, this.names);
    this.keys[member] = {
      bytes: Buffer.from(bytes.subarray(start, end)),
      name,
      field: nested.length > 0 && !isExpected ? LEFT_OUT : this.fieldOf(column),
      isExpected,
      nested,
      holdsOwnColumn: nested.some((it) => matchKey(it.column) === this.names.keyOf(column)),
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
