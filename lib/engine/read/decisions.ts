import { type LetterIdentity, letterId, type RecordDecision } from '../../core/letters';
import { TextIndex } from '../../core/text-index';
import type { List } from '../disk-list';

export type LetterOwner = Pick<LetterIdentity, 'job' | 'date' | 'source'>;

export interface DecisionMatch {
  rank: number | string;
  /** The corrected text, null for a discard, and undefined when only an identical record has a decision. */
  fix: string | null | undefined;
}

/** Finds the fix or discard of each record. It must be asked once about every record that it knows, in order. */
export class Decisions {
  discarded = 0;
  fixed = 0;
  private readonly byId = new TextIndex((position) => this.at(position).id);
  private readonly byRaw = new TextIndex((position) => this.at(position).raw);
  /** How often each text has been matched, at its position in `byRaw`. */
  private readonly seen: Uint32Array;

  /** Of two decisions about one letter, the later applies. */
  constructor(
    private readonly owner: LetterOwner,
    private readonly decisions: List<RecordDecision>,
  ) {
    this.seen = new Uint32Array(decisions.length);
    for (let position = 0; position < decisions.length; position++) {
      const { id, raw } = this.at(position);
      this.byId.set(id, position);
      this.byRaw.set(raw, position);
    }
  }

  get isEmpty(): boolean {
    return this.seen.length === 0;
  }

  get raws(): string[] {
    return [...new Set(Array.from(this.seen, (_, position) => this.at(position).raw))];
  }

  knows(raw: string): boolean {
    return this.byRaw.get(raw) !== undefined;
  }

  /** `ownRank` is given for a record that is known by its message rather than by its place. */
  match(raw: string, ownRank?: DecisionMatch['rank']): DecisionMatch | undefined {
    const known = this.byRaw.get(raw);
    if (known === undefined) return undefined;
    const earlier = this.seen[known] as number;
    this.seen[known] = earlier + 1;
    const rank = ownRank ?? earlier;
    const { job, date, source } = this.owner;
    const position = this.byId.get(letterId({ job, date, source, raw, rank }));
    const fix = position === undefined ? undefined : this.at(position).fix;
    if (fix === null) this.discarded++;
    else if (fix !== undefined) this.fixed++;
    return { rank, fix };
  }

  private at(position: number): RecordDecision {
    return this.decisions.at(position) as RecordDecision;
  }
}
