import type { Day } from '../../core/day';
import type { Client } from './client';
import { bind, untypedParameter } from './reading';

/** The server refuses an untyped parameter before it runs anything, so the statement can be sent again. */
export async function executeStatement(
  client: Client,
  statement: string,
  day: Day,
  asText: number[] = [],
): Promise<void> {
  const { sql, parameters } = bind(statement, day, asText);
  const values = parameters.map(({ value }) => value);
  try {
    await client.stream(sql, values, () => {});
  } catch (error) {
    const untyped = untypedParameter(error);
    if (!untyped || asText.includes(untyped)) throw error;
    await executeStatement(client, statement, day, [...asText, untyped]);
  }
}
