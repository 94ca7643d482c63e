import type { Client, Connection } from '@temporalio/client';
import { attributesOf, DATE_ATTRIBUTE, JOB_ATTRIBUTE, type Topic } from '../lib/core/search-attributes';

const NAMES = [JOB_ATTRIBUTE.name, DATE_ATTRIBUTE.name];
/** `INDEXED_VALUE_TYPE_KEYWORD` in Temporal's API. */
const KEYWORD = 2;

/** A query is the one test that every server allows: Temporal Cloud refuses the operator calls. */
const canQuery = (client: Client): Promise<boolean> =>
  client.workflow.count(NAMES.map((name) => `${name} = '-'`).join(' and ')).then(
    () => true,
    () => false,
  );

/** Whether the namespace has Daybook's search attributes, after an attempt to add them if it had not. */
export async function ensureSearchAttributes(client: Client): Promise<boolean> {
  if (await canQuery(client)) return true;
  const { namespace } = client.options;
  const { operatorService } = client.connection as Connection;
  for (const name of NAMES)
    await operatorService
      .addSearchAttributes({ namespace, searchAttributes: { [name]: KEYWORD } })
      .catch(() => undefined);
  return canQuery(client);
}

/** Options for starting a workflow. Its children take search attributes only if it has them itself. */
export const searchableAs = ({ isSearchable }: { isSearchable: boolean }, topic: Topic) => ({
  typedSearchAttributes: isSearchable ? attributesOf(topic) : [],
});

export const isRefusedAttribute = (error: Error): boolean => /search attribute/i.test(String(error.cause));
