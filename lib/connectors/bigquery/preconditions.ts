import type { BigqueryApi, Parameters, Table } from './api';

export const OUTDATED = 'another write to the table came first';

/** A SQL expression about the target, given the table as it is at the time. */
type Expression = (table: Table | undefined) => string;

const asText = (expression: string): string => `ifnull(cast(${expression} as string), '')`;

/**
 * Optimistic concurrency for a commit. A script cannot call back into Daybook, so the values that decide a commit are
 * read before it. The transaction reads them again, and fails with `OUTDATED` if one has changed.
 */
export class Preconditions {
  private readonly reads: { expression: Expression; answer: string }[] = [];

  constructor(
    private readonly api: BigqueryApi,
    private readonly table: Table | undefined,
    private readonly given: Parameters,
  ) {}

  /** The value as text, empty for null. */
  async read(expression: Expression): Promise<string> {
    const rows = await this.api.rows(`select ${asText(expression(this.table))}`, this.given);
    const answer = rows[0]?.[0] ?? '';
    this.reads.push({ expression, answer });
    return answer;
  }

  /** A SELECT, because ASSERT is not among the statements that BigQuery documents for a transaction. */
  check(table: Table | undefined): string {
    const same = this.reads.map(
      ({ expression }, index) => `${asText(expression(table))} = ifnull(@answer${index}, '')`,
    );
    return `select if(${same.join(' and ')}, true, error('${OUTDATED}'))`;
  }

  get parameters(): Parameters {
    const answers = this.reads.map(({ answer }, index) => [`answer${index}`, { type: 'STRING', value: answer }]);
    return { ...this.given, ...Object.fromEntries(answers) };
  }
}
