import type { Day } from '../../core/day';
import { bindDay } from '../databases/parameters';
import type { Client } from './client';
import { placeholder, VERBATIM } from './reading';

const ignoreRows = () => () => {};

export function executeStatement(client: Client, statement: string, day: Day): Promise<void> {
  const { sql, parameters } = bindDay(statement, day, VERBATIM, placeholder);
  const values = parameters.map(({ value }) => value);
  return client.stream(sql, values, ignoreRows);
}
