import { jobSchemaWith } from '../core/schema/job';
import { type Output, outputSchemaWith } from '../core/schema/output';
import { type Source, sourceSchemaWith } from '../core/schema/source';
import { CONNECTORS } from './registry';

// A job's keys, with those that the connectors declare, and the lists that follow from them.

const connectors = Object.values(CONNECTORS);
const sourceKeys = Object.assign({}, ...connectors.map((connector) => connector.sourceKeys));
const outputKeys = Object.assign({}, ...connectors.map((connector) => connector.outputKeys));

export const sourceSchema = sourceSchemaWith(sourceKeys);
export const outputSchema = outputSchemaWith(outputKeys);
export const jobSchema = jobSchemaWith(sourceKeys, outputKeys);

const inSchemaOrder = (shape: object, keys: string[]) => Object.keys(shape).filter((key) => keys.includes(key));

/** The keys that need no connection. */
export const BUILT_IN_INPUT_KEYS = ['path', 'command', 'job', 'model'];

/** A source has exactly one of these keys. */
export const INPUT_KEYS = inSchemaOrder(sourceSchema.shape, [
  ...BUILT_IN_INPUT_KEYS,
  ...connectors.flatMap(({ reads }) => reads),
]);

/** The input keys whose value is one text, in which `{param}` and `{date}` are filled in. */
export const TEMPLATE_KEYS = INPUT_KEYS.filter(
  (key) => !['command', 'job', 'model', 'query', 'subscription'].includes(key),
);

/** An output has exactly one of these keys. */
export const TARGET_KEYS = inSchemaOrder(outputSchema.shape, ['path', ...connectors.flatMap(({ writes }) => writes)]);

/** A source's or an output's settings by key, for the lists above. */
export const byKey = (place: Partial<Source | Output>) => place as Record<string, string | undefined>;

/** The values that a source or an output gives to any of these keys. */
export const valuesOf = (place: Partial<Source | Output>, keys: string[]): string[] =>
  keys.flatMap((key) => byKey(place)[key] ?? []);
