import type { Job } from '../core/job';
import type { Taking, Takings } from '../core/taken-files';
import { type Claim, holdClaim } from './claims';
import type { LedgerDatabase, Sql } from './database';
import { listDocuments, writeDocument } from './documents';

type BySource = Record<string, Taking>;

/** The name under which a date lists a source's files. If the source was renamed, that is the old one. */
function listedAs(taken: BySource, job: Job, source: string): string {
  if (Object.hasOwn(taken, source)) return source;
  const former = Object.keys(taken).filter((name) => !Object.hasOwn(job.sources, name));
  const samePath = former.find((name) => taken[name]?.path === job.sources[source]?.path);
  return samePath ?? former[0] ?? source;
}

/** Which files each date took for a source with `take: new`. Each variant of a job has its own. */
export class TakenFiles {
  private readonly prefix: string;

  constructor(
    private readonly database: LedgerDatabase,
    private readonly job: Job,
    private readonly source: string,
  ) {
    this.prefix = `${job.name}/${job.variant}/`;
  }

  async all(): Promise<Takings> {
    return this.takingsIn(await this.documents(this.database));
  }

  /** Stores the takings that `decide` gives, under a date's claim and with no other writer in between. */
  change(claim: Claim, decide: (takings: Takings) => Takings): Promise<void> {
    return this.database.transaction(async (sql) => {
      await holdClaim(sql, claim);
      const documents = await this.documents(sql);
      for (const [date, taking] of decide(this.takingsIn(documents))) {
        const taken = documents.get(date) ?? {};
        const { [listedAs(taken, this.job, this.source)]: _, ...others } = taken;
        await writeDocument(sql, 'taken-files', this.prefix + date, { ...others, [this.source]: taking });
      }
    });
  }

  private async documents(sql: Sql): Promise<Map<string, BySource>> {
    const documents = await listDocuments(sql, 'taken-files', this.prefix);
    return new Map([...documents].map(([name, taken]) => [name.slice(this.prefix.length), taken]));
  }

  private takingsIn(documents: Map<string, BySource>): Takings {
    return new Map(
      [...documents].flatMap(([date, taken]) => {
        const taking = taken[listedAs(taken, this.job, this.source)];
        return taking ? [[date, taking] as const] : [];
      }),
    );
  }
}
