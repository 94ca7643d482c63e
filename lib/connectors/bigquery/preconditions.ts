import type { BigqueryApi, Parameters, Table } from './warehouse';

export const OUTDATED = 'another write to the table came first';

/** A SQL expression about the target, given the table as it is at the time. */
type Question = (table: Table | undefined) => string;

const asText = (expression: string): string => `ifnull(cast(${expression} as string), '')`;

/**
 * What a commit was decided on. A transaction is one script, which cannot call back, so its questions are asked
 * before it; it then asks them again itself, and fails unless the answers are the same.
 */
export class Preconditions {
  private readonly asked: { question: Question; answer: string }[] = [];

  constructor(
    private readonly warehouse: BigqueryApi,
    private readonly table: Table | undefined,
    private readonly given: Parameters,
  ) {}

  /** The answer as text, empty for null. */
  async ask(question: Question): Promise<string> {
    const rows = await this.warehouse.rows(`select ${asText(question(this.table))}`, this.given);
    const answer = rows[0]?.[0] ?? '';
    this.asked.push({ question, answer });
    return answer;
  }

  /** The statement that checks them. It is a query, which is one of the few kinds that a transaction may hold. */
  assertion(table: Table | undefined): string {
    const same = this.asked.map(({ question }, index) => `${asText(question(table))} = ifnull(@answer${index}, '')`);
    return `select if(${same.join(' and ')}, true, error('${OUTDATED}'))`;
  }

  get parameters(): Parameters {
    const answers = this.asked.map(({ answer }, index) => [`answer${index}`, { type: 'STRING', value: answer }]);
    return { ...this.given, ...Object.fromEntries(answers) };
  }
}
