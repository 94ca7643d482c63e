import { type Decision, type LetterIdentity, letterId } from '../../core/letters';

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
  private readonly fixes: Map<string, string | null>;
  private readonly seen: Map<string, number>;

  constructor(
    private readonly owner: LetterOwner,
    decisions: Decision[],
  ) {
    this.fixes = new Map(decisions.map(({ id, fix }) => [id, fix]));
    this.seen = new Map(decisions.map(({ raw }) => [raw, 0]));
  }

  get isEmpty(): boolean {
    return this.seen.size === 0;
  }

  get raws(): string[] {
    return [...this.seen.keys()];
  }

  knows(raw: string): boolean {
    return this.seen.has(raw);
  }

  /** `ownRank` is given for a record that is known by its message rather than by its place. */
  match(raw: string, ownRank?: DecisionMatch['rank']): DecisionMatch | undefined {
    const earlier = this.seen.get(raw);
    if (earlier === undefined) return undefined;
    this.seen.set(raw, earlier + 1);
    const rank = ownRank ?? earlier;
    const fix = this.fixes.get(letterId({ ...this.owner, raw, rank }));
    if (fix === null) this.discarded++;
    else if (fix !== undefined) this.fixed++;
    return { rank, fix };
  }
}
