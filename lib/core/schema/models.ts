import { z } from 'zod';
import { name, text, whole } from './values';

/** The keys that SQL models add to a job. */
export const modelJobKeys = {
  models: text.optional().describe('A selector of the models to build after the job, such as `marts+`.'),
};

const models = z.strictObject({
  dialect: z
    .enum(['duckdb', 'spark'])
    .optional()
    .describe('The SQL that models are written in. A dbt profile of type `spark` implies `spark`.'),
  path: text.default('warehouse').describe('The folder, local, `s3://` or `gs://`, that models are published in.'),
  connection: name
    .optional()
    .describe('A BigQuery connection to run the models in, or an Iceberg catalog to keep the Iceberg ones in.'),
  schema: text
    .optional()
    .describe("The dataset or namespace of models that name none. By default the dbt profile's, then `main`."),
  concurrency: whole(1, 200).default(4).describe('How many models are built at once.'),
});
export type ModelSettings = z.output<typeof models>;

/** The keys that SQL models add to a project. */
export const modelProjectKeys = { models: models.prefault({}).describe('How SQL models are run and stored.') };
